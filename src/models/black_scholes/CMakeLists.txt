fovea_library(fovea_black_scholes
  SOURCES answer.c average.c configure.c equation.c events.c field.c frame.c gaps.c keys.c market.c meshing.c
          model.c output.c pilot.c plan.c read_market.c sample.c scout.c snapshot.c solution.c
          timeline.c weights.c
  LINK fovea_formula fovea_domain fovea_multigrid)
target_compile_options(fovea_black_scholes PRIVATE -ffp-contract=fast)
fovea_app(black-scholes ${PROJECT_SOURCE_DIR}/apps/black_scholes.c fovea_black_scholes)
