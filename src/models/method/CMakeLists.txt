fovea_library(fovea_method
              SOURCES consistency.c difference.c keys.c method.c picture.c report_integrator.c report_scheme.c
                      von_neumann.c wording.c
              LINK fovea_integrator_input fovea_base)
fovea_app(method ${PROJECT_SOURCE_DIR}/apps/method.c fovea_method)
