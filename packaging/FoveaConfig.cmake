# find_package(Fovea) gives the target Fovea::Fovea: the harness, with the PETSc and MPI that an app needs too.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS C)
find_dependency(PkgConfig)

if(NOT TARGET Fovea::Fovea)
  get_filename_component(Fovea_PREFIX ${CMAKE_CURRENT_LIST_DIR}/../../.. ABSOLUTE)
  if(DEFINED ENV{PETSC_DIR})
    list(APPEND CMAKE_PREFIX_PATH $ENV{PETSC_DIR}/$ENV{PETSC_ARCH} $ENV{PETSC_DIR})
  endif()
  pkg_search_module(Fovea_PETSc REQUIRED IMPORTED_TARGET PETSc petsc)
  add_library(Fovea::Fovea SHARED IMPORTED)
  set_target_properties(Fovea::Fovea PROPERTIES
                        IMPORTED_LOCATION ${Fovea_PREFIX}/lib/libfovea.so
                        INTERFACE_INCLUDE_DIRECTORIES ${Fovea_PREFIX}/include
                        INTERFACE_LINK_LIBRARIES "PkgConfig::Fovea_PETSc;MPI::MPI_C;m")
endif()
