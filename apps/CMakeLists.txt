add_executable(fovea fovea/main.c fovea/drivers.c fovea/examples.c fovea/method.c fovea/status.c)
target_link_libraries(fovea PRIVATE fovea_input)
target_compile_definitions(fovea PRIVATE FOVEA_PYTHON="${FOVEA_PYTHON}")
add_dependencies(programs fovea)

# The front command finds its data at ../share/fovea from its own folder.
set(data ${PROJECT_BINARY_DIR}/share/fovea)
file(MAKE_DIRECTORY ${data})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/inputs ${data}/inputs SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/jobscripts ${data}/jobscripts SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/apps/plot ${data}/plot SYMBOLIC)

add_custom_target(key-docs COMMAND ${CMAKE_COMMAND} -DBIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
                  -DDOCS=${PROJECT_SOURCE_DIR}/docs -P ${PROJECT_SOURCE_DIR}/cmake/KeyDocs.cmake)
add_dependencies(key-docs programs)
