# The methods as data, and their analysis.
fovea_library(fovea_methods
              SOURCES catalogue.c collocation.c multistep.c order.c polynomial.c region.c scan.c
                      stability_function.c tableau.c
              LINK fovea_approximation)
add_subdirectory(ts)
