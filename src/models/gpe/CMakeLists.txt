fovea_library(fovea_gpe
              SOURCES gpe.c keys.c configure.c hamiltonian.c trap.c jumps.c measure.c vortices.c start.c guess.c
                      descent.c line_search.c search.c dynamics.c watch.c state.c persist.c report.c output.c
                      refinement.c
              LINK fovea_domain fovea_spectral)
fovea_app(gpe ${PROJECT_SOURCE_DIR}/apps/gpe.c fovea_gpe)
