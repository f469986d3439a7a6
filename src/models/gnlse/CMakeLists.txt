# The equation needs nothing of the harness, so tests and benchmarks can link it alone.
fovea_library(fovea_gnlse_equation SOURCES equation.c raman.c LINK fovea_spectral Dep::Cerf)
fovea_library(fovea_gnlse
              SOURCES gnlse.c keys.c pulse.c launch.c propagation.c edges.c diagnostics.c output.c refinement.c
              LINK fovea_gnlse_equation)
fovea_app(gnlse ${PROJECT_SOURCE_DIR}/apps/gnlse.c fovea_gnlse)
