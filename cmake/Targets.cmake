# fovea_library(NAME SOURCES file... LINK target...): a static library whose headers are included from src/.
function(fovea_library name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK" ${ARGN})
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${name} PUBLIC ${arg_LINK} m)
  # The drivers and libfovea.so share these objects. Nothing may replace their functions, so they inline as in a program.
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${name} PRIVATE -fno-semantic-interposition)
endfunction()

# The front command and all apps, without the tests.
add_custom_target(programs)

# fovea_app(NAME DRIVER MODEL_LIBRARY): the program fovea-NAME.
function(fovea_app name driver model)
  add_executable(fovea-${name} ${driver})
  target_link_libraries(fovea-${name} PRIVATE ${model} fovea_harness)
  add_dependencies(programs fovea-${name})
  set_property(GLOBAL APPEND PROPERTY FOVEA_MODELS ${model})
  install(TARGETS fovea-${name} DESTINATION bin)
endfunction()

# fovea_unit_test(NAME LINK target... [RANKS 1 2 3]): the cmocka program NAME.c, run once for each rank count.
function(fovea_unit_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK;RANKS" ${ARGN})
  add_executable(${name} ${name}.c ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests/unit)
  target_link_libraries(${name} PRIVATE ${arg_LINK} Dep::CMocka)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  if(NOT arg_RANKS)
    set(arg_RANKS 1)
  endif()
  foreach(ranks ${arg_RANKS})
    set(launcher)
    if(ranks GREATER 1)
      set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
    endif()
    add_test(NAME ${name}.${ranks} COMMAND ${launcher} $<TARGET_FILE:${name}>)
    set_tests_properties(${name}.${ranks} PROPERTIES
                         LABELS unit PROCESSORS ${ranks} TIMEOUT 300 ENVIRONMENT "${FOVEA_TEST_ENVIRONMENT}")
  endforeach()
endfunction()

# fovea_link_shared(TARGET): links a test against libfovea.so, where it was built.
function(fovea_link_shared target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${target} PRIVATE fovea_shared m)
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${PROJECT_BINARY_DIR})
endfunction()

# Adds every folder that matches and has a CMakeLists.txt, so that a new part edits no list.
function(fovea_add_folders pattern)
  file(GLOB lists CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${pattern}/CMakeLists.txt)
  foreach(list ${lists})
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
  endforeach()
endfunction()
