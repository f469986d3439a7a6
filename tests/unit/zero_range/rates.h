// Families of rates for the tests, by their logarithms.
#pragma once

#include "parallel.h"

#include "models/zero_range/stationary/law.h"

enum {
  CONSTANT,
  LINEAR,
  INVERSE_SQUARE,
  EVANS,
  CRITICAL,
  GROWING,
  FALLING,
  STEP,
  LOW_STEP,
  DYADIC,
  ROUGH,
  WILD,
  TINY,
  FAMILIES
};

static inline double log_rate(int family, int64_t size, int64_t particles) {
  const double k = (double)size, m = (double)particles;
  uint64_t seed = 1000 * particles + size;
  switch (family) {
  case LINEAR: return log(k);
  case INVERSE_SQUARE: return -2 * log(k);
  case EVANS: return log(1 + 4 / k);
  case CRITICAL: return log(1 + 2.5 / k);
  case GROWING: return 3 * k;
  case FALLING: return -3 * k;
  case STEP: return (k <= 0.7 * m ? log(0.018) : 0) - 2 * log(k);
  case LOW_STEP: return (k <= 3 ? -9 : 0) - log(k); // many sites share the largest size
  case DYADIC: return ((int)log2(m / k) % 2 ? 0 : log(100)) - 2 * log(k);
  case ROUGH: return 2 * random_uniform(&seed) - 1;
  case WILD: return 1400 * random_uniform(&seed) - 700;
  case TINY: return log(1 + 4 / k) - 600;
  default: return 0;
  }
}

static inline ZrpSeries rates_of(int family, int64_t particles) {
  ZrpSeries rates;
  ok(zrp_series_create(1, particles, &rates));
  for (int64_t k = 1; k <= particles; k++) series_set(rates, k, wide_exp(log_rate(family, k, particles)));
  return rates;
}

// Free it with free_law.
static inline ZrpLaw solve(MPI_Comm comm, int family, int64_t sites, int64_t particles, double tolerance) {
  ZrpSeries rates = rates_of(family, particles), weights;
  ZrpLaw law;
  ok(zrp_law_weights(rates, &weights));
  ok(zrp_law_create(comm, sites, weights, tolerance, &law));
  while (!zrp_law_is_complete(&law)) ok(zrp_law_step(&law));
  zrp_series_free(&rates);
  return law;
}

static inline void free_law(ZrpLaw *law) {
  zrp_series_free(&law->weights);
  zrp_law_free(law);
}
