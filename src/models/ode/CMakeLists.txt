fovea_library(fovea_ode
              SOURCES advance.c configure.c correction.c diagnose.c events.c failure.c keys.c model.c output.c problem.c
                      refinement.c table.c
              LINK fovea_ivp fovea_integrator_input)
fovea_app(ode ${PROJECT_SOURCE_DIR}/apps/ode.c fovea_ode)
# A solve can take less time than looking up the library functions that it calls first, so that is done at loading.
if(NOT APPLE)
  target_link_options(fovea-ode PRIVATE LINKER:-z,now)
endif()
