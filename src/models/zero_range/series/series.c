#include "models/zero_range/series/series.h"

PetscErrorCode zrp_series_create(int64_t first, int64_t last, ZrpSeries *series) {
  *series = (ZrpSeries){first, PetscMax(0, last - first + 1)};
  PetscCall(PetscMalloc1(2 * series->count + 1, &series->mantissas));
  series->exponents = series->mantissas + series->count;
  zrp_series_clear(*series);
  return PETSC_SUCCESS;
}

void zrp_series_free(ZrpSeries *series) {
  (void)PetscFree(series->mantissas);
  *series = (ZrpSeries){0};
}

ZrpSeries zrp_series_part(ZrpSeries series, int64_t first, int64_t last) {
  first = PetscMax(first, series.first);
  last = PetscMin(last, series_last(series));
  if (last < first) return (ZrpSeries){.first = first};
  const int64_t skipped = first - series.first;
  return (ZrpSeries){first, last - first + 1, series.mantissas + skipped, series.exponents + skipped};
}

void zrp_series_clear(ZrpSeries series) {
  for (int64_t i = 0; i < series.count; i++) series.mantissas[i] = 0, series.exponents[i] = WIDE_ZERO_EXPONENT;
}

void zrp_series_add(ZrpSeries sum, ZrpWide factor, int64_t shift, ZrpSeries other) {
  other = zrp_series_part(other, sum.first - shift, series_last(sum) - shift);
  sum = zrp_series_part(sum, other.first + shift, series_last(other) + shift);
#pragma omp simd
  for (int64_t i = 0; i < sum.count; i++) {
    // NOLINTNEXTLINE(clang-analyzer-core.*): a series with terms has its arrays
    const double exponent = factor.exponent + other.exponents[i], top = larger(exponent, sum.exponents[i]);
    sum.mantissas[i] = sum.mantissas[i] * power_of_two(sum.exponents[i] - top) +
                       factor.mantissa * other.mantissas[i] * power_of_two(exponent - top);
    sum.exponents[i] = top;
  }
}

void zrp_series_normalise(ZrpSeries series) {
  double *restrict mantissas = series.mantissas, *restrict exponents = series.exponents;
  for (int64_t i = 0; i < series.count; i++) {
    const ZrpWide value = wide_normalised(mantissas[i], exponents[i]);
    mantissas[i] = value.mantissa, exponents[i] = value.exponent;
  }
}

ZrpWide zrp_series_product_at(ZrpSeries a, ZrpSeries b, int64_t degree) {
  a = zrp_series_part(a, degree - series_last(b), degree - b.first);
  if (a.count == 0) return WIDE_ZERO;
  const double *mantissas = b.mantissas + (degree - a.first - b.first),
               *exponents = b.exponents + (degree - a.first - b.first);
  double top = WIDE_ZERO_EXPONENT, sum = 0;
#pragma omp simd reduction(max : top)
  for (int64_t i = 0; i < a.count; i++) top = larger(top, a.exponents[i] + exponents[-i]);
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < a.count; i++)
    sum += a.mantissas[i] * mantissas[-i] * power_of_two(a.exponents[i] + exponents[-i] - top);
  return wide_normalised(sum, top);
}
