// A mesh as a PETSc DM, whose global vectors hold `width` values in each cell of each level. The mesh of a DM never
// changes: a regrid makes a new DM.
#pragma once

#include "numerics/amr/mesh.h"

#include <petscdm.h>

#define DMAMR "amr"

PetscErrorCode amr_dm_create(const AmrMesh *mesh, int width, DM *dm);
const AmrMesh *amr_dm_mesh(DM dm);
const AmrMesh *amr_vec_mesh(Vec vector); // of a global vector, or a duplicate of one
// A global vector on the caller's array, or with NULL on one of its own.
PetscErrorCode amr_dm_wrap(DM dm, double *values, Vec *vector);
