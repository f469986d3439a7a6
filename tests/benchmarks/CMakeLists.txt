add_executable(random_words random_words.c)
target_link_libraries(random_words PRIVATE fovea_random)
add_executable(bare_petsc bare_petsc.c)
target_link_libraries(bare_petsc PRIVATE Dep::PETSc MPI::MPI_C)
set_target_properties(random_words bare_petsc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

add_library(persistent_sends MODULE persistent_sends.c)
target_link_libraries(persistent_sends PRIVATE MPI::MPI_C)
set_target_properties(persistent_sends PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# Built by ode_speed.py, since it needs SUNDIALS.
add_executable(ode_cvode EXCLUDE_FROM_ALL ode_cvode.c)
target_link_libraries(ode_cvode PRIVATE sundials_cvode m)
set_target_properties(ode_cvode PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/peers)
