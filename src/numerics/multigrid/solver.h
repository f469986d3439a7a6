// The multigrid as PETSc objects: a matrix-free operator, a PC that is one cycle, and a KSP that repeats the cycle.
// That KSP measures the residual in the multigrid's norm, and it alone can respect an obstacle. Without one, any Krylov
// method may take its place.
#pragma once

#include "numerics/multigrid/multigrid.h"

#include <petscksp.h>

#define PCAMRMG "amrmg"
#define KSPCYCLES "cycles"

// Gives a new KSP these types.
PetscErrorCode mg_ksp_configure(KSP ksp);
// Reads the options and sets the operator, whose vectors are like `model`. The multigrid must outlive its use.
PetscErrorCode mg_ksp_attach(KSP ksp, Multigrid *multigrid, Vec model);
