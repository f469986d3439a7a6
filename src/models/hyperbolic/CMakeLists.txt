fovea_library(fovea_hyperbolic_systems
  SOURCES equation.c reconstruction/limiter.c systems/advection.c systems/burgers.c systems/euler.c systems/oblique.c
          systems/riemann.c systems/scalar.c systems/scalar_law.c systems/shallow_water.c
  LINK fovea_harness)

fovea_library(fovea_hyperbolic
  SOURCES model.c run.c input/grid.c input/keys.c input/mesh_file.c input/settings.c output/box.c output/conservation.c
          output/resample.c schemes/conditions.c schemes/formulas.c schemes/line.c schemes/stepping.c
          schemes/collocation/adapt.c schemes/collocation/means.c schemes/collocation/rates.c
          schemes/collocation/scheme.c schemes/collocation/start.c schemes/collocation/stencils.c
          schemes/finite_volume/kernel.c schemes/finite_volume/levels.c schemes/finite_volume/regrid.c
          schemes/finite_volume/safeguard.c schemes/finite_volume/scheme.c schemes/finite_volume/source.c
          schemes/finite_volume/start.c schemes/finite_volume/sweep.c schemes/finite_volume/tagger.c
          schemes/random_choice/scheme.c schemes/unstructured/fluxes.c
          schemes/unstructured/geometry.c schemes/unstructured/output.c schemes/unstructured/scheme.c
          schemes/unstructured/slopes.c schemes/unstructured/stability.c schemes/unstructured/stage.c
          schemes/unstructured/start.c
  LINK fovea_hyperbolic_systems fovea_amr fovea_approximation fovea_dyadic fovea_unstructured fovea_domain fovea_level_store)

# Compilers stop at 256 bits unless asked, and these loops are long enough to gain from more.
check_c_compiler_flag(-mprefer-vector-width=512 FOVEA_HAS_VECTOR_WIDTH)
if(FOVEA_NATIVE AND FOVEA_HAS_VECTOR_WIDTH)
  target_compile_options(fovea_hyperbolic_systems PUBLIC -mprefer-vector-width=512)
endif()

fovea_app(hyperbolic ${PROJECT_SOURCE_DIR}/apps/hyperbolic.c fovea_hyperbolic)
