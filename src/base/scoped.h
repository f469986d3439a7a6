// Local variables that are freed when their block ends, and so also when PetscCall or PetscCheck returns early:
//
//   SCOPED_MEMORY double *weights = NULL;
//   SCOPED(Vec) residual = NULL;
//
// Each starts as NULL, and has a declaration of its own. To hand one on, copy it and set it to NULL.
#pragma once

#include "base/petsc_compat.h"
#include "base/text.h"

#include <petscdm.h>
#include <petscksp.h>
#include <petscsection.h>
#include <petscsf.h>
#include <string.h>

// Memory from one PetscMalloc1, PetscCalloc1 or PetscNew.
#define SCOPED_MEMORY __attribute__((cleanup(scoped_memory)))
static inline void scoped_memory(void *variable) {
  void *memory;
  memcpy(&memory, variable, sizeof memory);
  (void)PetscFree(memory);
}

// The PETSc classes that SCOPED takes.
#define SCOPED_CLASS(Class)                                                                                            \
  static inline void scoped_##Class(Class *object) { (void)Class##Destroy(object); } // NOLINT(bugprone-macro-*)
SCOPED_CLASS(DM)
SCOPED_CLASS(IS)
SCOPED_CLASS(KSP)
SCOPED_CLASS(Mat)
SCOPED_CLASS(PetscSection)
SCOPED_CLASS(PetscSF)
SCOPED_CLASS(Vec)
SCOPED_CLASS(VecScatter)
