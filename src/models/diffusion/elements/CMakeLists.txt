fovea_library(fovea_diffusion_elements
  SOURCES assemble.c batch.c conditions.c jacobian.c output.c pattern.c precondition.c residual.c rule.c space.c
          survey.c
  LINK fovea_diffusion_terms fovea_unstructured)

# Integration over cells is bound by arithmetic, so it gains from fused multiply-adds.
target_compile_options(fovea_diffusion_elements PRIVATE -ffp-contract=fast)
