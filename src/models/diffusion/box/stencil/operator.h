// One species' stencil, applied without a matrix.
#pragma once

#include "models/diffusion/box/grid/coefficients.h"
#include "models/diffusion/box/stencil/stencil.h"

// K along one axis.
typedef struct {
  DiffusionBand fluxes;      // only with `weights`
  double *weights[4];        // of each tap of each edge, where the coefficients vary
  DiffusionBand differences; // of those fluxes; or all of K
  double *loss[2], *gain[2]; // on each side that has a flux
} DiffusionDivergence;

typedef struct {
  DiffusionMedium medium;
  bool compact;          // M is not diagonal
  DiffusionRange planes; // on which the terms across the last axis are needed
  DiffusionBand masses[3];
  DiffusionDivergence along[3];
  bool current; // the coefficients are those of medium.t
  DiffusionWindow across;
  double *scratch[3];
} DiffusionOperator;

// The medium's time is not read.
PetscErrorCode diffusion_operator_create(const DiffusionMedium *medium, DiffusionOperator *op);
void diffusion_operator_destroy(DiffusionOperator *op);
// Brings the coefficients to a time. Bad values go to the medium's fault.
PetscErrorCode diffusion_operator_update(DiffusionOperator *op, double t);
// In place of that: a unit diffusivity, and sides that lose nothing and whose gains are the caller's to fill.
PetscErrorCode diffusion_operator_laplacian(DiffusionOperator *op);

// The fields' halos are filled. One whose values are NULL is left out.
typedef struct {
  DiffusionField u;
  bool gains;       // whether to subtract what the sides gain
  DiffusionField w; // only for the Mehrstellen stencil
  double w_factor;
} DiffusionOperands;

// A u + M w on the own planes.
void diffusion_operator_apply(DiffusionOperator *op, const DiffusionOperands *operands, double *result);
