# What `cmake --install` and CPack deliver. Nothing installed names the prefix, so the tree can be moved.
include(CMakePackageConfigHelpers)

# The one public header: the interfaces of a model and of a run, with all that they include of ours.
set(public_headers base/attributes.h base/petsc_compat.h formula/formula.h harness/input/input.h
                   harness/store/store.h harness/run/report.h harness/run/export.h harness/fovea.h
                   harness/library/library.h)
foreach(header ${public_headers})
  file(READ src/${header} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/${header})
  string(REGEX REPLACE "#pragma once\n|#include \"[^\n]*\n" "" text "${text}")
  string(APPEND joined "\n${text}")
endforeach()
# The headers of PETSc and MPI have C++ of their own, so they must stand outside extern "C".
string(REGEX MATCHALL "#include <[^\n]*\n" includes "${joined}")
string(REGEX REPLACE "#include <[^\n]*\n+" "" joined "${joined}")
list(REMOVE_DUPLICATES includes)
list(JOIN includes "" includes)
configure_file(packaging/fovea.h.in include/fovea.h @ONLY)

# It exports the header's functions and no others, which might clash with an app's own.
string(REGEX MATCHALL "fovea_[a-z_]+\\(" exported "${joined}")
string(REPLACE "(" "" exported "${exported}")
list(REMOVE_DUPLICATES exported)
list(REMOVE_ITEM exported fovea_run_create) # only a macro
add_library(fovea_shared SHARED apps/library.c)
target_include_directories(fovea_shared PUBLIC ${PROJECT_BINARY_DIR}/include)
get_property(models GLOBAL PROPERTY FOVEA_MODELS)
target_link_libraries(fovea_shared PUBLIC Dep::PETSc MPI::MPI_C PRIVATE ${models} fovea_harness)
file(CONFIGURE OUTPUT exports.map CONTENT "{ global: ${exported}; local: *; };\n")
list(TRANSFORM exported PREPEND LINKER:--require-defined=)
target_link_options(fovea_shared PRIVATE LINKER:--version-script=${PROJECT_BINARY_DIR}/exports.map
                    LINKER:-Bsymbolic-functions,--no-undefined ${exported})
set_target_properties(fovea_shared PROPERTIES OUTPUT_NAME fovea VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
add_dependencies(programs fovea_shared)

list(JOIN PETSc_CFLAGS " " petsc_cflags)
list(JOIN PETSc_LDFLAGS " " petsc_libs)
configure_file(packaging/fovea.pc.in fovea.pc @ONLY)
configure_file(packaging/FoveaConfig.cmake.in FoveaConfig.cmake @ONLY)
write_basic_package_version_file(FoveaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS fovea DESTINATION bin)
install(TARGETS fovea_shared DESTINATION lib)
install(FILES ${PROJECT_BINARY_DIR}/include/fovea.h DESTINATION include)
install(FILES ${PROJECT_BINARY_DIR}/fovea.pc DESTINATION lib/pkgconfig)
install(FILES ${PROJECT_BINARY_DIR}/FoveaConfig.cmake ${PROJECT_BINARY_DIR}/FoveaConfigVersion.cmake
        DESTINATION lib/cmake/Fovea)
install(DIRECTORY inputs jobscripts apps/plot DESTINATION share/fovea USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/fovea)
install(FILES README.md DESTINATION share/doc/fovea)
install(FILES packaging/fovea.1 DESTINATION share/man/man1)
install(FILES packaging/completion.bash DESTINATION share/bash-completion/completions RENAME fovea)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME fovea)
set(CPACK_PACKAGE_CONTACT "The Fovea developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "MPI-parallel simulation to a requested accuracy")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Pulses, condensates, conservation laws, option prices and other equations, from short input files.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-h5py, python3-matplotlib")
include(CPack)
