fovea_library(fovea_spectral
              SOURCES arrays.c wisdom.c planner.c route.c line.c line_plans.c line_route.c line_sums.c line_transform.c
                      grid.c grid_order.c grid_plans.c grid_transform.c
                      stepper.c stage.c exponentials.c interaction.c etd.c frame.c
              LINK fovea_base Dep::FFTW_MPI Dep::FFTW)
# Strict C11 turns fused multiply-adds off. They change rounding between builds, never between runs.
target_compile_options(fovea_spectral PUBLIC -ffp-contract=fast)
