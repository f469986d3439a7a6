fovea_library(fovea_multigrid
  SOURCES arms.c cycle.c ghosts.c grid.c layout.c multigrid.c solver.c stencil.c stepper.c transfer.c
  LINK fovea_amr fovea_approximation)

# The stencils are bound by arithmetic, so they gain from fused multiply-adds.
target_compile_options(fovea_multigrid PRIVATE -ffp-contract=fast)
