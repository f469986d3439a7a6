fovea_library(fovea_gpe
              SOURCES gpe.c keys.c configure.c equation.c
                      field/condensate.c field/hamiltonian.c field/initial.c field/observables.c field/trap.c
                      field/vortices.c
                      ground_state/search.c ground_state/guess.c ground_state/descent.c ground_state/line_search.c
                      dynamics/dynamics.c resolution/checks.c resolution/refinement.c
                      output/checkpoint.c output/fields.c output/report.c
              LINK fovea_domain fovea_spectral_solver)
fovea_app(gpe ${PROJECT_SOURCE_DIR}/apps/gpe.c fovea_gpe)
