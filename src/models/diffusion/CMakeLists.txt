fovea_library(fovea_diffusion_terms SOURCES terms.c LINK fovea_harness)
