// Geometric multigrid for shift M + A - M source', through its five-point approximation.
#pragma once

#include "models/diffusion/box/grid/coefficients.h"

// Up to this |v| h / D, central differences give no neighbour a weight of the wrong sign.
#define MONOTONE_PECLET 2

typedef struct DiffusionMultigrid DiffusionMultigrid;

typedef struct {
  double t, shift;
  double *slopes[MAX_SPECIES][MAX_SPECIES]; // of each source by each species, on the own nodes; NULL for none
} DiffusionLinearisation;

// With `direct` there is one level, which is factorised.
PetscErrorCode diffusion_mg_create(const DiffusionGrid *grid, const DiffusionBoxPlan *plan, const DiffusionTerms *terms,
                                   bool direct, DiffusionMultigrid **multigrid);
void diffusion_mg_destroy(DiffusionMultigrid **multigrid);
PetscErrorCode diffusion_mg_update(DiffusionMultigrid *multigrid, const DiffusionLinearisation *at);
// One V-cycle from zero. It is symmetric if the operator is.
PetscErrorCode diffusion_mg_apply(DiffusionMultigrid *multigrid, Vec b, Vec x);
// The finest level as a matrix, which the multigrid owns.
PetscErrorCode diffusion_mg_matrix(DiffusionMultigrid *multigrid, Mat *matrix);
