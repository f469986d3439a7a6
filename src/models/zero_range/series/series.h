// Power series with wide coefficients. In the n-th power of the series of one site's weights, the coefficient of degree
// m is the weight of all ways to put m particles on n sites. All sums have positive terms, so nothing cancels.
#pragma once

#include "base/scoped.h"
#include "models/zero_range/series/wide.h"

// The coefficients from degree `first` on; the others are zero, or not wanted.
typedef struct {
  int64_t first, count;
  double *mantissas, *exponents;
} ZrpSeries;

// Zeros, of the degrees from `first` to `last` if there are any.
PetscErrorCode zrp_series_create(int64_t first, int64_t last, ZrpSeries *series);
void zrp_series_free(ZrpSeries *series);
static inline void scoped_ZrpSeries(ZrpSeries *series) { zrp_series_free(series); }

static inline int64_t series_last(ZrpSeries series) { return series.first + series.count - 1; }

static inline ZrpWide series_at(ZrpSeries series, int64_t degree) {
  const int64_t i = degree - series.first;
  return i < 0 || i >= series.count ? WIDE_ZERO : (ZrpWide){series.mantissas[i], series.exponents[i]};
}

static inline void series_set(ZrpSeries series, int64_t degree, ZrpWide value) {
  series.mantissas[degree - series.first] = value.mantissa;
  series.exponents[degree - series.first] = value.exponent;
}

// Some of the degrees, in the same memory.
ZrpSeries zrp_series_part(ZrpSeries series, int64_t first, int64_t last);
void zrp_series_clear(ZrpSeries series);
// Adds factor * x^shift * other, at the degrees that `sum` has. It is then to be normalised.
void zrp_series_add(ZrpSeries sum, ZrpWide factor, int64_t shift, ZrpSeries other);
void zrp_series_normalise(ZrpSeries series);
// One coefficient of a * b.
ZrpWide zrp_series_product_at(ZrpSeries a, ZrpSeries b, int64_t degree);

// The ranks share the work of these, and each gets the whole result, the same for any number of them.
// The degrees of a * b from `first` to `last`.
PetscErrorCode zrp_series_product(MPI_Comm comm, ZrpSeries a, ZrpSeries b, int64_t first, int64_t last,
                                  ZrpSeries *product);
// Multiplies in place, up to the degree `last`. The factor may be the series itself.
PetscErrorCode zrp_series_multiply(MPI_Comm comm, ZrpSeries factor, int64_t last, ZrpSeries *series);
// The degrees of base^power up to `last`.
PetscErrorCode zrp_series_power(MPI_Comm comm, ZrpSeries base, int64_t power, int64_t last, ZrpSeries *result);
