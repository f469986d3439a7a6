# PETSc and MPI, for the parts that need nothing else.
add_library(fovea_petsc INTERFACE)
target_include_directories(fovea_petsc INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fovea_petsc INTERFACE Dep::PETSc MPI::MPI_C)

fovea_add_folders(numerics/*)
fovea_add_folders(harness)
fovea_add_folders(models/*)
