# These need nothing of the harness, so tests can link them alone.
fovea_library(fovea_gnlse_functions SOURCES raman.c LINK fovea_spectral fovea_approximation Dep::Cerf)
fovea_library(fovea_gnlse
              SOURCES gnlse.c keys.c configure.c pulse.c measured.c segment.c segment_read.c tables.c
                      grid.c samples.c launch.c noise.c linear.c nonlinear.c equation.c
                      propagation.c course.c ensemble.c persist.c refinement.c
                      edges.c averages.c diagnostics.c output.c export.c
              LINK fovea_gnlse_functions fovea_domain fovea_random)
fovea_app(gnlse ${PROJECT_SOURCE_DIR}/apps/gnlse.c fovea_gnlse)
