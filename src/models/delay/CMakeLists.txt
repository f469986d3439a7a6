fovea_library(fovea_delay
              SOURCES basis.c breaks.c delay.c direct.c evaluation.c expansion.c ivm.c keys.c layers.c marks.c mesh.c
                      output.c problem.c reaction.c report.c solution.c study.c survey.c
              LINK fovea_methods fovea_domain)
fovea_app(delay ${PROJECT_SOURCE_DIR}/apps/delay.c fovea_delay)
