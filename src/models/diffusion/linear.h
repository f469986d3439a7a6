// Solves (shift M + dR/du) x = b with a KSP.
#pragma once

#include "models/diffusion/space.h"

// Start it with the space, and zeros.
typedef struct {
  Space *space;
  bool direct;        // a factorisation has been asked for, or has taken over
  bool may_fall_back; // to one

  // A species that only fluxes hold is free to within a constant. So its equation gets a uniform sink, of `pull` times
  // the excess of its mean, which makes the matrix regular. The preconditioner has that pull as a shift.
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
} Linear;

// The integral of each species, and the volume.
PetscErrorCode diffusion_integrals(const Space *space, Vec u, double integrals[MAX_SPECIES], double *volume);
// Adds to each floating species the sink for its mean above `means`, or above 0 if that is NULL.
PetscErrorCode diffusion_add_sinks(const Linear *linear, Vec u, const double *means, Vec result);

PetscErrorCode diffusion_linear_prepare(Linear *linear, double t, Vec u, double shift);
PetscErrorCode diffusion_linear_run(Linear *linear, Vec b, Vec x, bool *solved);
// Makes the KSP anew. A SNES that has used it takes its operators away.
PetscErrorCode diffusion_linear_renew(Linear *linear);
// Turns to a factorisation, if that is allowed and can be afforded.
PetscErrorCode diffusion_linear_fall_back(Linear *linear, bool *fell);
void diffusion_linear_destroy(Linear *linear);
