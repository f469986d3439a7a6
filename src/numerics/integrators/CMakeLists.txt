# The methods as data, and their analysis. Neither needs PETSc.
fovea_library(fovea_methods
              SOURCES catalogue.c collocation.c lagrange.c multistep.c order.c polynomial.c published.c
                      published_dop853.c region.c scan.c stability_function.c tableau.c trees.c)
add_subdirectory(ts)
