// Solves (shift M + dR/du) x = b with a KSP.
#pragma once

#include "models/diffusion/space.h"

// Start it as {space}.
typedef struct {
  DiffusionSpace *space;
  bool direct;        // a factorisation has been asked for, or has taken over
  bool may_fall_back; // to one

  // A species with only fluxes on its boundary "floats": a constant can be added to it, so the matrix is singular. Its
  // equation gets a uniform sink, of `pull` times the excess of its mean. The preconditioner has that pull as a shift.
  bool floats[MAX_SPECIES];
  double pull;

  // A solve ends when its error has fallen by `relative`; or is below `goal` and has fallen a thousandfold; or is below
  // `negligible`.
  double relative, goal, negligible;
  int64_t iterations;

  KSP ksp;
  Mat matrix; // the KSP's operator
  Vec work;
  double first_norm;
} DiffusionLinear;

// Adds to each floating species the sink for its mean above `means`, or above 0 if that is NULL.
PetscErrorCode diffusion_add_sinks(const DiffusionLinear *linear, Vec u, const double *means, Vec result);

PetscErrorCode diffusion_linear_prepare(DiffusionLinear *linear, double t, Vec u, double shift);
PetscErrorCode diffusion_linear_run(DiffusionLinear *linear, Vec b, Vec x, bool *solved);
// Makes the KSP anew, as is needed once a SNES that used it is destroyed.
PetscErrorCode diffusion_linear_renew(DiffusionLinear *linear);
// Turns to a factorisation, if that is allowed and can be afforded.
PetscErrorCode diffusion_linear_fall_back(DiffusionLinear *linear, bool *fell);
void diffusion_linear_destroy(DiffusionLinear *linear);
