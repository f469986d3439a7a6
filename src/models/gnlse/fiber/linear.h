// The diagonal part of the equation: dispersion, loss, gain and birefringence.
#pragma once

#include "models/gnlse/fiber/segment.h"

typedef struct {
  const GnlseGrid *grid;
  const GnlseSegment *segment;
  const double *frequencies; // w of each mode
  double *gain_shape;        // 1 at its peak; NULL if it is flat
  Complex *tabulated;        // the part that comes from tables, or NULL
} GnlseLinear;

// The arguments must outlive it.
PetscErrorCode gnlse_linear_create(const GnlseGrid *grid, const GnlseSegment *segment, const double *frequencies,
                                   GnlseLinear *linear);
void gnlse_linear_free(GnlseLinear *linear);

// The entries for these values of the segment's parameters, in which they are linear but for the tables' part.
void gnlse_linear_fill(const GnlseLinear *linear, const double *parameters, bool with_tables, Complex *entries);
// The sum of beta_k w^k / k! from k = 2, for `count` frequencies.
void gnlse_dispersion_series(int terms, const double *betas, int64_t count, const double *w, double *sums);
