fovea_library(fovea_toy SOURCES toy.c LINK fovea_harness)
target_include_directories(fovea_toy PUBLIC .)

# Kept out of bin/, so that the front command has to find it on PATH, as it would an app from outside.
add_executable(fovea-toy main.c)
target_link_libraries(fovea-toy PRIVATE fovea_toy)
set_target_properties(fovea-toy PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

# The tutorial's app, compiled here too so that the compiler's warnings and the linters see it.
add_library(tutorial OBJECT ${PROJECT_SOURCE_DIR}/docs/tutorial/logistic.c)
target_link_libraries(tutorial PRIVATE fovea_shared)

add_executable(released-toy released_main.c toy.c)
add_executable(library-caller caller.c toy.c)
foreach(program released-toy library-caller)
  fovea_link_shared(${program})
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
endforeach()
