fovea_library(fovea_delay
              SOURCES delay.c equation.c keys.c
                      mesh/constraints.c mesh/layer_adapted.c mesh/mesh.c mesh/term_analysis.c
                      elements/basis.c elements/sampling.c elements/solution.c
                      methods/condensation.c methods/direct.c methods/expansion.c methods/ivm.c methods/solver.c
                      output/fields.c output/report.c output/table.c
              LINK fovea_approximation fovea_domain)
fovea_app(delay ${PROJECT_SOURCE_DIR}/apps/delay.c fovea_delay)
