fovea_library(fovea_integrator_input SOURCES integrator_input.c LINK fovea_methods fovea_input)
fovea_library(fovea_level_store SOURCES level_store.c LINK fovea_harness fovea_amr)
fovea_library(fovea_domain SOURCES domain.c LINK fovea_harness)
fovea_library(fovea_spectral_solver SOURCES spectral_solver.c spectral_ladder.c LINK fovea_harness fovea_spectral)
