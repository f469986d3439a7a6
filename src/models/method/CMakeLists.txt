fovea_library(fovea_method
              SOURCES consistency.c difference.c format.c keys.c model.c output.c report_integrator.c report_scheme.c
                      von_neumann.c
              LINK fovea_integrator_input fovea_domain)
fovea_app(method ${PROJECT_SOURCE_DIR}/apps/method.c fovea_method)
