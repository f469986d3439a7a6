cmake_minimum_required(VERSION 3.21)
project(Fovea VERSION 0.1.0 LANGUAGES C)

option(FOVEA_NATIVE "Tune for this processor; the programs may not run on another" ON)
option(FOVEA_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(FOVEA_FUZZ "Build the fuzzers, with Clang" OFF)
option(FOVEA_WERROR "Treat warnings as errors" OFF)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# Or CMake pads the path with an empty entry, which makes the loader search the working folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(src)
add_subdirectory(apps)
include(cmake/Install.cmake)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
