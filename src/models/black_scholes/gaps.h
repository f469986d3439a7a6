// Integrals over the gaps that a kink crosses. A gap is the cube between 2^d neighbouring cell centres, named by its
// lowest.
#pragma once

#include "models/black_scholes/average.h"

typedef struct {
  int lowest[3];
  uint64_t changed; // the switches that change sign among its corners
  bool crowded;     // two kinks may meet in it
} BsGap;

// Integrates the function, less its multilinear interpolant in `centres`, against each cell's weight, and adds that to
// `sums` within `box`. Both patches are that box with two ghost cells, in which `sums` is spoiled.
void bs_integrate_gaps(const BsIntegrand *integrand, int dimensions, int64_t count, const BsGap *gaps,
                       const AmrPatch *centres, AmrBox box, const AmrPatch *sums);
