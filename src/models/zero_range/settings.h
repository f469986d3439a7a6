// The input, as the model reads it.
#pragma once

#include "harness/fovea.h"
#include "models/zero_range/equation.h"

#include <float.h>

// In the order of the keys' choices.
typedef enum { METHOD_EXACT, METHOD_SAMPLE, METHOD_DYNAMICS } ZrpMethodName;
typedef enum { START_UNIFORM, START_RANDOM, START_CONDENSED, START_EXTREMES, START_STATIONARY } ZrpStart;

typedef struct {
  ZrpProcess process;
  ZrpMethodName method;
  double negligible; // the probability that each cut in the exact law may neglect
  uint64_t seed;
  int64_t configurations;   // how many a snapshot keeps
  double end_time, burn_in; // the last is NaN if it is not given
  ZrpStart start;
} ZrpSettings;

extern const FoveaKey zrp_keys[];
void zrp_configure(FoveaInput *input, void *settings, FoveaPlan *plan);

// An estimate of the relative error of the exact mean_largest. Every particle brings a rounded rate to each weight,
// and a cut may move its probability across all sizes.
static inline double zrp_exact_error(const ZrpSettings *settings) {
  const double other_roundings = 100; // an empirical margin for the sums and products, which matters for few particles
  return ((double)settings->process.particles + other_roundings) * (DBL_EPSILON + settings->negligible);
}
