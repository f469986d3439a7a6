// Geometric multigrid for shift M + A - M source', through its five-point approximation.
#pragma once

#include "models/diffusion/box/coefficients.h"

#include <petscmat.h>

typedef struct Multigrid Multigrid;

typedef struct {
  double t, shift;
  double *slopes[MAX_SPECIES][MAX_SPECIES]; // of each source by each species, on the own nodes; NULL for none
} Linearisation;

// With `direct` there is one level, which is factorised.
PetscErrorCode diffusion_mg_create(const Grid *grid, const Terms *terms, bool direct, Multigrid **multigrid);
void diffusion_mg_destroy(Multigrid **multigrid);
PetscErrorCode diffusion_mg_update(Multigrid *multigrid, const Linearisation *at);
// One V-cycle from zero. It is symmetric if the operator is.
PetscErrorCode diffusion_mg_apply(Multigrid *multigrid, Vec b, Vec x);
// The finest level as a matrix, which the multigrid owns.
PetscErrorCode diffusion_mg_matrix(Multigrid *multigrid, Mat *matrix);
