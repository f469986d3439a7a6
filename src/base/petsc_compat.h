// What differs between the PETSc versions that we support, from 3.18 on.
#pragma once

#include <petscsys.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Fovea needs a PETSc built with real, double-precision scalars"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

// The options argument of a type's setfromoptions function.
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *CompatOptionItems;
#else
typedef PetscOptionItems CompatOptionItems;
#endif
