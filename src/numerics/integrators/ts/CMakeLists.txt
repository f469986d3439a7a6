# PETSc itself needs LAPACK, so wherever that is installed this is too.
find_package(LAPACK REQUIRED)
fovea_library(fovea_ivp
              SOURCES control.c doubling.c implicit.c linear.c linear_multistep.c methods.c newton.c
                      pade.c persist.c problem.c runge_kutta.c sparse.c switching.c taylor.c type.c
              LINK fovea_methods fovea_base LAPACK::LAPACK)
