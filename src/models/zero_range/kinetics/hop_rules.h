// How particles hop. Sizes whose rates are nearly equal form a tier, so that an event needs only to choose a tier and
// then any site in it; a small share of such attempts is rejected to make the rate exact.
#pragma once

#include "models/zero_range/series/series.h"

// The tiers of the smallest sizes see most events, and are searched directly. The others are leaves of a tree of sums.
enum { NEAR_TIERS = 7 };

typedef struct {
  int32_t sites, particles;
  bool is_ring;
  double right; // the chance that a hop on the ring is to the right

  int32_t leaves;     // a power of two; there are NEAR_TIERS + leaves tiers, of which the last may be empty
  int32_t *edges;     // tier t has the sizes from edges[t] and below edges[t + 1]
  double *ceilings;   // each tier's highest rate
  int32_t *tiers;     // of each size; -1 for an empty site
  uint64_t *accepted; // for each size, the highest word that accepts an attempt
} ZrpRules;

// `rates` has g(1) to g(particles).
PetscErrorCode zrp_rules_create(int64_t sites, ZrpSeries rates, bool is_ring, double bias, ZrpRules *rules);
void zrp_rules_free(ZrpRules *rules);
