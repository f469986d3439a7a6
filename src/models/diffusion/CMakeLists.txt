fovea_library(fovea_diffusion_equation SOURCES data_resolution.c equation.c LINK fovea_approximation fovea_domain)

fovea_library(fovea_diffusion_spaces
  SOURCES box/box.c box/corners.c box/resample.c box/residual.c box/sides.c box/spectrum.c
          box/grid/axis.c box/grid/band.c box/grid/coefficients.c box/grid/cuts.c box/grid/grid.c box/grid/lattice.c
          box/multigrid/coarsen.c box/multigrid/cycle.c box/multigrid/direct.c box/multigrid/entries.c
          box/multigrid/multigrid.c box/multigrid/smooth.c box/plan/configure.c box/plan/features.c box/plan/grading.c
          box/stencil/mass.c box/stencil/operator.c box/stencil/stencil.c
          elements/assemble.c elements/batch.c elements/conditions.c elements/elements.c elements/jacobian.c
          elements/output.c elements/pattern.c elements/precondition.c elements/residual.c elements/rule.c
          elements/set_up.c
  LINK fovea_diffusion_equation fovea_unstructured)
# Stencils and integrals over cells are bound by arithmetic, so they gain from fused multiply-adds.
target_compile_options(fovea_diffusion_spaces PRIVATE -ffp-contract=fast)

fovea_library(fovea_diffusion
  SOURCES keys.c model.c output.c refinement.c settings.c space.c state.c step_plan.c solvers/compatibility.c
          solvers/evolution.c solvers/linear.c solvers/null_space.c solvers/stability.c solvers/steady.c
  LINK fovea_diffusion_spaces fovea_ivp fovea_integrator_input)

fovea_app(diffusion ${PROJECT_SOURCE_DIR}/apps/diffusion.c fovea_diffusion)
