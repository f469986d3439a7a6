fovea_library(fovea_diffusion_terms SOURCES survey.c switches.c terms.c LINK fovea_domain)

fovea_library(fovea_diffusion_box
  SOURCES box/axis.c box/band.c box/box.c box/coarsen.c box/coefficients.c box/corners.c box/cuts.c box/cycle.c
          box/direct.c box/entries.c box/equation.c box/features.c box/grading.c box/grid.c box/lattice.c box/mass.c
          box/multigrid.c box/operator.c box/plan.c box/resample.c box/sides.c box/smooth.c box/spectrum.c box/stencil.c
  LINK fovea_diffusion_terms)
target_compile_options(fovea_diffusion_box PRIVATE -ffp-contract=fast)

add_subdirectory(elements)

fovea_library(fovea_diffusion
  SOURCES balance.c evolution.c keys.c linear.c model.c output.c refinement.c settings.c stability.c steady.c timing.c
  LINK fovea_diffusion_box fovea_diffusion_elements fovea_ivp fovea_integrator_input)

fovea_app(diffusion ${PROJECT_SOURCE_DIR}/apps/diffusion.c fovea_diffusion)
