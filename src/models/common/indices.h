// The limit that PETSc's indices put on a vector.
#pragma once

#include "base/petsc_compat.h"
#include "harness/input/input.h"

// Records an error at `key` if the resolution that it sets needs a vector of more reals than this PETSc can index.
static inline void common_check_indices(FoveaInput *input, const char *key, double reals) {
  if (reals > (double)PETSC_MAX_INT)
    fovea_input_error(
        input, key, "needs a vector of %.3g numbers, and this PETSc indexes at most %.3g; use a coarser resolution%s",
        reals, (double)PETSC_MAX_INT, sizeof(PetscInt) < 8 ? ", or build Fovea on a PETSc with 64-bit indices" : "");
}
