// Power series with wide coefficients. In the n-th power of the series of one site's weights, the coefficient of degree
// m is the weight of all ways to put m particles on n sites. All sums have positive terms, so nothing cancels.
#pragma once

#include "base/petsc_compat.h"
#include "models/zero_range/law/wide.h"

#include <stdbool.h>

// The coefficients from degree `first` on; the others are zero, or not wanted.
typedef struct {
  int64_t first, count;
  double *mantissas, *exponents;
} Series;

// Zeros, of the degrees from `first` to `last` if there are any.
PetscErrorCode series_create(int64_t first, int64_t last, Series *series);
void series_free(Series *series);
// Frees the series, and makes the other take its place.
void series_replace(Series *series, Series other);

static inline int64_t series_last(Series series) { return series.first + series.count - 1; }

static inline Wide series_at(Series series, int64_t degree) {
  const int64_t i = degree - series.first;
  return i < 0 || i >= series.count ? WIDE_ZERO : (Wide){series.mantissas[i], series.exponents[i]};
}

static inline void series_set(Series series, int64_t degree, Wide value) {
  series.mantissas[degree - series.first] = value.mantissa;
  series.exponents[degree - series.first] = value.exponent;
}

// Some of the degrees, in the same memory.
Series series_part(Series series, int64_t first, int64_t last);
void series_clear(Series series);
// Adds factor * x^shift * other, at the degrees that `sum` has. It is then to be normalised.
void series_add(Series sum, Wide factor, int64_t shift, Series other);
void series_normalise(Series series);
// One coefficient of a * b.
Wide series_product_at(Series a, Series b, int64_t degree);

// The ranks share the work of these, and each gets the whole result, the same for any number of them.
// The degrees of a * b from `first` to `last`.
PetscErrorCode series_product(MPI_Comm comm, Series a, Series b, int64_t first, int64_t last, Series *product);
// The degrees of base^power up to `last`.
PetscErrorCode series_power(MPI_Comm comm, Series base, int64_t power, int64_t last, Series *result);
