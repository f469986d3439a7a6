// The law of the largest cluster is found from the top down, in bands of sizes. It costs a power of the weights for
// each band and not for each size, and sizes that are provably negligible cost nothing.
#include "models/zero_range/stationary/law.h"

enum {
  CROWD = LAW_MOST_IN_BAND + 1, // more sites than a band's expansion takes
  WIDEST_BAND = 4,              // its high end over its low end
};

PetscErrorCode zrp_law_weights(ZrpSeries rates, ZrpSeries *weights) {
  PetscCall(zrp_series_create(0, rates.count, weights));
  series_set(*weights, 0, WIDE_ONE);
  for (int64_t k = 1; k <= rates.count; k++)
    series_set(*weights, k, wide_over(series_at(*weights, k - 1), series_at(rates, k)));
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_law_create(MPI_Comm comm, int64_t sites, ZrpSeries weights, double tolerance, ZrpLaw *law) {
  *law = (ZrpLaw){comm, sites, series_last(weights), weights, tolerance};
  return PetscCalloc2(weights.count, &law->site, weights.count, &law->largest);
}

void zrp_law_free(ZrpLaw *law) {
  (void)PetscFree2(law->site, law->largest);
  zrp_series_free(&law->others);
}

static PetscErrorCode find_others(ZrpLaw *law) {
  if (law->others.count) return PETSC_SUCCESS;
  return zrp_series_power(law->comm, law->weights, law->sites - CROWD, law->particles, &law->others);
}

static PetscErrorCode all_sites_but_one(ZrpLaw *law, ZrpSeries *rest) {
  if (law->sites < CROWD) return zrp_series_power(law->comm, law->weights, law->sites - 1, law->particles, rest);
  SCOPED(ZrpSeries) few = {0};
  PetscCall(find_others(law));
  PetscCall(zrp_series_power(law->comm, law->weights, CROWD - 1, law->particles, &few));
  return zrp_series_product(law->comm, few, law->others, 0, law->particles, rest);
}

// Only one site can have more than half of the particles, so there the two laws differ by a factor.
static PetscErrorCode find_site_law(ZrpLaw *law) {
  const int64_t m = law->particles;
  SCOPED(ZrpSeries) rest = {0};
  PetscCall(all_sites_but_one(law, &rest));
  law->partition = zrp_series_product_at(law->weights, rest, m);
  law->hop_rate = wide_over(zrp_series_product_at(law->weights, rest, m - 1), law->partition);
  for (int64_t k = 0; k <= m; k++) {
    const ZrpWide share = wide_over(wide_times(series_at(law->weights, k), series_at(rest, m - k)), law->partition);
    law->site[k] = wide_value(share);
    if (2 * k > m) law->largest[k] = wide_value(wide_times(share, wide_of((double)law->sites)));
  }
  if (m == 0) law->largest[0] = 1;
  law->unknown = m > 0 ? m / 2 + 1 : 0;
  return PETSC_SUCCESS;
}

// The chance that a size is the largest is at most the mean number of sites that have it.
static bool is_negligible(const ZrpLaw *law, int64_t size) {
  return size <= (law->particles - 1) / law->sites ||
         (double)law->sites * law->site[size] * (double)law->particles < law->tolerance;
}

// The chance that a crowd of sites lies in the band is at most the mean number of such crowds.
static PetscErrorCode may_be_crowded(ZrpLaw *law, int64_t low, int64_t high, bool *crowded) {
  *crowded = law->sites >= CROWD && (low + 1) * CROWD <= law->particles;
  if (!*crowded) return PETSC_SUCCESS;
  SCOPED(ZrpSeries) crowd = {0};
  PetscCall(find_others(law));
  PetscCall(zrp_series_power(law->comm, zrp_series_part(law->weights, low + 1, high), CROWD, law->particles, &crowd));
  const ZrpWide weight =
      wide_times(wide_binomial(law->sites, CROWD), zrp_series_product_at(crowd, law->others, law->particles));
  *crowded = wide_value(wide_over(weight, law->partition)) >= law->tolerance;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_next_band(ZrpLaw *law) {
  const int64_t high = law->unknown - 1;
  int64_t low = high / WIDEST_BAND;
  while (is_negligible(law, low + 1)) low++;
  bool crowded;
  PetscCall(may_be_crowded(law, low, high, &crowded));
  while (crowded && low + 1 < high) {
    low += (high - low + 2) / 3;
    PetscCall(may_be_crowded(law, low, high, &crowded));
  }
  double below;
  PetscCall(crowded ? zrp_law_single_size(law, high, &below) : zrp_law_band(law, low, high, &below));
  law->unknown = below < law->tolerance ? 0 : low + 1;
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_law_step(ZrpLaw *law) {
  PetscCall(law->steps == 0 ? find_site_law(law) : find_next_band(law));
  law->steps++;
  while (law->unknown > 0 && is_negligible(law, law->unknown - 1)) law->unknown--;
  return PETSC_SUCCESS;
}

// Rounding scales all probabilities almost alike, which the division undoes.
double zrp_law_mean_largest(const ZrpLaw *law) {
  double total = 0, moment = 0;
  for (int64_t k = 0; k <= law->particles; k++) total += law->largest[k], moment += (double)k * law->largest[k];
  return moment / total;
}
