fovea_library(fovea_ode
              SOURCES equation.c events.c failure.c global_error.c keys.c model.c output.c refinement.c results.c
                      settings.c solution.c step_checks.c table.c trajectory.c
              LINK fovea_ivp fovea_integrator_input)
fovea_app(ode ${PROJECT_SOURCE_DIR}/apps/ode.c fovea_ode)
# A solve can take less time than looking up the library functions that it calls first, so that is done at loading.
if(NOT APPLE)
  target_link_options(fovea-ode PRIVATE LINKER:-z,now)
endif()
