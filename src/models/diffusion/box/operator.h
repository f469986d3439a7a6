// One species' stencil, applied without a matrix.
#pragma once

#include "models/diffusion/box/coefficients.h"
#include "models/diffusion/box/stencil.h"

// K along one axis.
typedef struct {
  Band fluxes;               // only with `weights`
  double *weights[4];        // of each tap of each edge, where the coefficients vary
  Band differences;          // of those fluxes; or all of K
  double *loss[2], *gain[2]; // on each side that has a flux
} Divergence;

typedef struct {
  Medium medium;
  bool compact; // M is not diagonal
  Range planes; // on which the terms across the last axis are needed
  Band masses[3];
  Divergence along[3];
  bool current; // the coefficients are those of medium.t
  Window across;
  double *scratch[3];
} Operator;

// The medium's time is not read.
PetscErrorCode diffusion_operator_create(const Medium *medium, Operator *op);
void diffusion_operator_destroy(Operator *op);
// Brings the coefficients to a time. Bad values go to the medium's fault.
PetscErrorCode diffusion_operator_update(Operator *op, double t);
// In place of that: a unit diffusivity, and sides that lose nothing and whose gains are the caller's to fill.
PetscErrorCode diffusion_operator_laplacian(Operator *op);

// The fields' halos are filled. One whose values are NULL is left out.
typedef struct {
  Field u;
  bool gains; // whether to subtract what the sides gain
  Field w;    // only for the Mehrstellen stencil
  double w_factor;
} Operands;

// A u + M w on the own planes.
void diffusion_operator_apply(Operator *op, const Operands *operands, double *result);
