add_executable(random_words random_words.c)
target_link_libraries(random_words PRIVATE fovea_random)
set_target_properties(random_words PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
