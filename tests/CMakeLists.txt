file(STRINGS environment.txt FOVEA_TEST_ENVIRONMENT REGEX "^[A-Z]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS environment.txt)
list(APPEND FOVEA_TEST_ENVIRONMENT FOVEA_CACHE=${PROJECT_BINARY_DIR}/tests/cache)

fovea_add_folders(unit/*)
fovea_add_folders(toy)
fovea_add_folders(fuzz)
fovea_add_folders(benchmarks)

# One test for each file, so that CTest runs them side by side.
file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME e2e.${name} COMMAND ${FOVEA_PYTHON} -m pytest -q ${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(e2e.${name} PROPERTIES LABELS e2e TIMEOUT 1200 ENVIRONMENT FOVEA_BUILD=${PROJECT_BINARY_DIR})
endforeach()
