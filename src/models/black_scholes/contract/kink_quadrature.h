// Integrals over the dual cells that a kink crosses. A dual cell is the cube between 2^d neighbouring cell centres,
// and is named by the lowest of them.
#pragma once

#include "models/black_scholes/contract/cell_means.h"

typedef struct {
  int lowest[3];
  uint64_t changed; // the switches that change sign among its corners
  bool crowded;     // two kinks may meet in it
} BsDualCell;

// Integrates the function, less its multilinear interpolant in `centres`, against each cell's weight, and adds that to
// `sums` within `box`. Both patches are that box with two ghost cells, in which `sums` is spoiled.
void bs_integrate_kinks(const BsIntegrand *integrand, int dimensions, int64_t count, const BsDualCell *duals,
                        const AmrPatch *centres, AmrBox box, const AmrPatch *sums);
