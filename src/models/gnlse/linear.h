// The diagonal part of the equation: dispersion, loss, gain and birefringence.
#pragma once

#include "models/gnlse/segment.h"

typedef struct {
  const Grid *grid;
  const Segment *segment;
  const double *frequencies; // w of each mode
  double *gain_shape;        // 1 at its peak; NULL if it is flat
  Complex *tabulated;        // the part that comes from tables, or NULL
} Linear;

// The arguments must outlive it.
PetscErrorCode linear_create(const Grid *grid, const Segment *segment, const double *frequencies, Linear *linear);
void linear_free(Linear *linear);

// The entries for these values of the segment's parameters, in which they are linear but for the tables' part.
void linear_fill(const Linear *linear, const double *parameters, bool with_tables, Complex *entries);
// The sum of beta_k w^k / k! from k = 2, for `count` frequencies.
void dispersion_series(int terms, const double *betas, int64_t count, const double *w, double *sums);
