# These need nothing of the harness, so tests can link them alone.
fovea_library(fovea_gnlse_functions SOURCES fiber/raman.c LINK fovea_spectral fovea_approximation Dep::Cerf)
fovea_library(fovea_gnlse
              SOURCES gnlse.c keys.c configure.c grid.c equation.c
                      fiber/segment.c fiber/segment_read.c fiber/tables.c fiber/linear.c fiber/nonlinear.c
                      pulse/pulse.c pulse/measured.c pulse/samples.c pulse/launch.c pulse/noise.c
                      propagation/propagator.c propagation/ensemble.c propagation/resolution_checks.c
                      propagation/refinement.c
                      output/averages.c output/checkpoint.c output/diagnostics.c output/export.c output/snapshot.c
              LINK fovea_gnlse_functions fovea_spectral_solver fovea_domain fovea_random)
fovea_app(gnlse ${PROJECT_SOURCE_DIR}/apps/gnlse.c fovea_gnlse)
