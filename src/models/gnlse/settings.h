// What the input asks for.
#pragma once

#include "models/common/spectral_solver.h"
#include "models/gnlse/pulse/noise.h"

typedef struct {
  GnlsePulse pulse;
  GnlseNoise noise;
  GnlseSegment segments[MOST_SEGMENTS];
  int segment_count, polarizations, ranks;
  double length, window;
  double carrier; // rad/ps
  SpectralSolver solver;
} GnlseSettings;

// The ladder's largest grid: a power of two whose reals PETSc can count.
static inline double most_points(const GnlseSettings *settings) {
  return fmin(((double)PETSC_MAX_INT + 1) / 4 / settings->polarizations, 0x1p40);
}

extern const FoveaKey gnlse_keys[];
void gnlse_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
