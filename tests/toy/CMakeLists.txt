# Kept out of bin/, so that the front command has to find it on PATH, as it would an app from outside.
fovea_app(toy toy.c fovea_petsc)
set_target_properties(fovea-toy PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
