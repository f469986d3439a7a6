// Sums of doubles without rounding, so that a total does not depend on the order of its terms or on who adds them.
#pragma once

#include "base/petsc_compat.h"

#include <stdint.h>

enum { AMR_SUM_DIGITS = 68 };

// Zeroed, it is 0. It takes 2^30 terms.
typedef struct {
  int64_t digits[AMR_SUM_DIGITS]; // of 32 bits each, from the least subnormal number up
  int64_t not_finite;
} AmrExactSum;

void amr_sum_add(AmrExactSum *sum, double term);
// Collective: totals each of `count` sums over the ranks, and clears it. A term that was not finite gives NaN.
PetscErrorCode amr_sum_reduce(MPI_Comm comm, int count, AmrExactSum *sums, double *totals);
