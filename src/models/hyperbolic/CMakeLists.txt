fovea_library(fovea_hyperbolic_physics
  SOURCES physics/advection.c physics/burgers.c physics/equation.c physics/euler.c physics/limiter.c physics/oblique.c
          physics/scalar.c physics/scalar_law.c physics/shallow_water.c
  LINK fovea_harness)

fovea_library(fovea_hyperbolic
  SOURCES accounts.c conditions.c grid.c hyperbolic.c keys.c ledger.c model.c resample.c settings.c sources.c storage.c ts.c
          finite_volume/kernel.c finite_volume/regrid.c finite_volume/safeguard.c finite_volume/scheme.c
          finite_volume/source.c finite_volume/start.c finite_volume/subcycle.c finite_volume/sweep.c
          finite_volume/tagger.c
  LINK fovea_hyperbolic_physics fovea_amr fovea_domain)
target_sources(fovea_hyperbolic PRIVATE
  line.c random_choice/riemann.c random_choice/scheme.c
  collocation/adapt.c collocation/means.c collocation/rates.c collocation/scheme.c collocation/start.c
  collocation/stencils.c collocation/step.c)
target_sources(fovea_hyperbolic PRIVATE
  unstructured/configure.c unstructured/fluxes.c unstructured/geometry.c unstructured/model.c unstructured/output.c
  unstructured/slopes.c unstructured/stage.c unstructured/start.c unstructured/step.c unstructured/survey.c)
target_link_libraries(fovea_hyperbolic PUBLIC fovea_dyadic fovea_unstructured)

# Compilers stop at 256 bits unless asked, and these loops are long enough to gain from more.
check_c_compiler_flag(-mprefer-vector-width=512 FOVEA_HAS_VECTOR_WIDTH)
if(FOVEA_NATIVE AND FOVEA_HAS_VECTOR_WIDTH)
  target_compile_options(fovea_hyperbolic_physics PUBLIC -mprefer-vector-width=512)
endif()

fovea_app(hyperbolic ${PROJECT_SOURCE_DIR}/apps/hyperbolic.c fovea_hyperbolic)
