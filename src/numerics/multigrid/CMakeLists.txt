fovea_library(fovea_multigrid
  SOURCES cycle.c ghosts.c grid.c layout.c multigrid.c solver.c stencil.c stepper.c transfer.c
  LINK fovea_amr)
