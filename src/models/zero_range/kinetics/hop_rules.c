#include "models/zero_range/kinetics/hop_rules.h"

static const double widest_tier = 1.25; // its highest rate over its lowest, so at most a fifth of attempts fail

// On the time scale of any run a faster hop is instant and a slower one never comes, so the bounds change nothing, and
// they keep sums and waits finite.
static double bounded_rate(ZrpSeries rates, int64_t size) {
  return fmin(fmax(wide_value(series_at(rates, size)), 1e-250), 1e250);
}

// Returns the number of tiers.
static int32_t assign_tiers(ZrpSeries rates, int32_t *tiers) {
  double least = INFINITY, most = 0;
  tiers[0] = -1;
  for (int64_t k = 1; k <= rates.count; k++) {
    const double rate = bounded_rate(rates, k);
    const bool fits = k > 1 && fmax(most, rate) <= widest_tier * fmin(least, rate);
    least = fits ? fmin(least, rate) : rate;
    most = fits ? fmax(most, rate) : rate;
    tiers[k] = tiers[k - 1] + !fits;
  }
  return tiers[rates.count] + 1;
}

PetscErrorCode zrp_rules_create(int64_t sites, ZrpSeries rates, bool is_ring, double bias, ZrpRules *rules) {
  const int32_t m = (int32_t)rates.count;
  *rules = (ZrpRules){(int32_t)sites, m, is_ring, (1 + bias) / 2, .leaves = 1};
  PetscCall(PetscMalloc2(m + 1, &rules->tiers, m + 1, &rules->accepted));
  const int32_t used = assign_tiers(rates, rules->tiers);
  while (NEAR_TIERS + rules->leaves < used) rules->leaves *= 2;
  const int32_t count = NEAR_TIERS + rules->leaves;
  PetscCall(PetscCalloc2(count + 1, &rules->edges, count, &rules->ceilings));
  for (int32_t tier = used; tier <= count; tier++) rules->edges[tier] = m + 1;
  for (int32_t k = m; k > 0; k--) {
    rules->edges[rules->tiers[k]] = k;
    rules->ceilings[rules->tiers[k]] = fmax(rules->ceilings[rules->tiers[k]], bounded_rate(rates, k));
  }
  for (int32_t k = 1; k <= m; k++) {
    const double chance = bounded_rate(rates, k) / rules->ceilings[rules->tiers[k]];
    rules->accepted[k] = chance < 1 ? (uint64_t)(chance * 0x1p64) : UINT64_MAX;
  }
  return PETSC_SUCCESS;
}

void zrp_rules_free(ZrpRules *rules) {
  (void)PetscFree2(rules->tiers, rules->accepted);
  (void)PetscFree2(rules->edges, rules->ceilings);
}
