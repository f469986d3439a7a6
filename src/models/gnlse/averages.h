// The power in time and in frequency, summed over the polarisations and averaged over the shots.
#pragma once

#include "models/gnlse/ensemble.h"

// This rank's part, in the line's own orders. For an ensemble every rank has all of it.
typedef struct {
  double *power;     // at each sample
  double *density;   // the square of each mode
  double *coherence; // of each mode between shots; NaN if they are not at the same z, and NULL for a lone pulse
  double *stokes;    // S_1 to S_3, summed over the modes
} Averages;

PetscErrorCode averages_create(const State *state, Averages *averages);
void averages_free(Averages *averages);
