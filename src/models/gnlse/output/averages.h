// The power in time and in frequency, summed over the polarisations and averaged over the shots.
#pragma once

#include "models/gnlse/propagation/ensemble.h"

// This rank's part, in the line's own orders. With several shots, every rank has all of it.
typedef struct {
  double *power;     // at each sample
  double *density;   // the square of each mode
  double *coherence; // of each mode between shots; NaN if they are not at the same z, and NULL for a lone pulse
  double *stokes;    // S_1 to S_3, summed over the modes
} GnlseAverages;

PetscErrorCode gnlse_averages_create(const GnlseEnsemble *ensemble, GnlseAverages *averages);
// For SCOPED(GnlseAverages).
static inline void scoped_GnlseAverages(GnlseAverages *averages) { (void)PetscFree(averages->power); }
