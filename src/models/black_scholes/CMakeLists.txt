fovea_library(fovea_black_scholes
  SOURCES equation.c keys.c model.c request.c
          process/frame.c process/market.c process/read_market.c
          contract/cell_means.c contract/events.c contract/kink_quadrature.c contract/option.c contract/payoff.c
          mesh/domain_extent.c mesh/field.c mesh/regrid.c mesh/resolution.c mesh/sample.c
          solve/error_estimate.c solve/refinement_plan.c solve/residual_norm.c solve/solution.c solve/state.c
          solve/timeline.c output/answer.c output/report.c output/snapshot.c
  LINK fovea_approximation fovea_formula fovea_level_store fovea_multigrid)
target_compile_options(fovea_black_scholes PRIVATE -ffp-contract=fast)
fovea_app(black-scholes ${PROJECT_SOURCE_DIR}/apps/black_scholes.c fovea_black_scholes)
