// The lifted interpolating wavelet transform on an adaptive grid (Sweldens, SIAM J. Math. Anal. 29 (1998) 511). A
// point's detail is half its distance from the cubic through its parents, and the parents then take up the detail by
// the same weights. So a wavelet has no mean, and away from the ends dropping one leaves the total as it was.
#pragma once

#include "numerics/dyadic/reader.h"

// It starts zeroed. Both transforms leave this rank's result at the start of reader.values.
typedef struct {
  DyadicReader reader;
  DyadicFamilies families; // by level and position: all that may touch this rank's points
  int64_t starts[DYADIC_MAX_LEVELS + 1];
} DyadicLifting;

// All but the last are collective.
PetscErrorCode dyadic_lifting_plan(DyadicLifting *lifting, const DyadicGrid *grid, int width);
// Values to details, and on level 0 to smoothed values.
PetscErrorCode dyadic_lifting_forward(DyadicLifting *lifting, const double *values);
PetscErrorCode dyadic_lifting_inverse(DyadicLifting *lifting, const double *coefficients);
void dyadic_lifting_free(DyadicLifting *lifting);
