fovea_library(fovea_hyperbolic_physics
  SOURCES systems/advection.c systems/burgers.c equation.c systems/euler.c reconstruction/limiter.c systems/oblique.c
          systems/scalar.c systems/scalar_law.c systems/shallow_water.c
  LINK fovea_harness)

fovea_library(fovea_hyperbolic
  SOURCES output/conservation.c schemes/conditions.c input/grid.c hyperbolic.c input/keys.c output/box.c model.c output/resample.c input/settings.c schemes/formulas.c schemes/cell_means.c schemes/stepping.c
          schemes/finite_volume/kernel.c schemes/finite_volume/regrid.c schemes/finite_volume/safeguard.c schemes/finite_volume/scheme.c
          schemes/finite_volume/source.c schemes/finite_volume/start.c schemes/finite_volume/subcycle.c schemes/finite_volume/sweep.c
          schemes/finite_volume/tagger.c
  LINK fovea_hyperbolic_physics fovea_amr fovea_domain)
target_sources(fovea_hyperbolic PRIVATE
  schemes/line.c schemes/random_choice/riemann.c schemes/random_choice/scheme.c
  schemes/collocation/adapt.c schemes/collocation/means.c schemes/collocation/rates.c schemes/collocation/scheme.c schemes/collocation/start.c
  schemes/collocation/stencils.c schemes/collocation/step.c)
target_sources(fovea_hyperbolic PRIVATE
  input/mesh_file.c schemes/unstructured/fluxes.c schemes/unstructured/geometry.c schemes/unstructured/scheme.c schemes/unstructured/output.c
  schemes/unstructured/slopes.c schemes/unstructured/stage.c schemes/unstructured/start.c schemes/unstructured/step.c schemes/unstructured/stability.c)
target_link_libraries(fovea_hyperbolic PUBLIC fovea_dyadic fovea_unstructured)

# Compilers stop at 256 bits unless asked, and these loops are long enough to gain from more.
check_c_compiler_flag(-mprefer-vector-width=512 FOVEA_HAS_VECTOR_WIDTH)
if(FOVEA_NATIVE AND FOVEA_HAS_VECTOR_WIDTH)
  target_compile_options(fovea_hyperbolic_physics PUBLIC -mprefer-vector-width=512)
endif()

fovea_app(hyperbolic ${PROJECT_SOURCE_DIR}/apps/hyperbolic.c fovea_hyperbolic)
