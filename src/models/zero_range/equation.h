// The zero-range process. There are m `particles` on n `sites`, and a site with k of them gives one away at the `rate`
// g(k): on the complete `graph` to any other site, and on the ring to the right with the chance (1 + `bias`) / 2, or
// else to the left. On both graphs, the stationary law of the sizes k_1 + ... + k_n = m is
//
//   P(k_1, ..., k_n) = w(k_1) ... w(k_n) / Z,    w(k) = 1 / (g(1) ... g(k)),    w(0) = 1.
//
// The partition function Z is the coefficient of x^m in (sum of w(k) x^k)^n. The largest k_i is the largest cluster.
#pragma once

#include "harness/input/input.h"
#include "models/zero_range/series/series.h"

typedef struct {
  const FoveaFormula *formula; // for the sizes that the table lacks
  bool is_logarithm;
  const double (*table)[2]; // k and g(k), from k = 1; or NULL
  int64_t listed;           // its rows
  int64_t doubtful_size;    // where rounding decides a condition of the formula, or 0
} ZrpRate;

typedef struct {
  int64_t sites, particles;
  bool is_ring;
  double bias;
  ZrpRate rate;
} ZrpProcess;

// Reads the rate and checks every value of it, once the sites and particles are set.
void zrp_rate_configure(FoveaInput *input, ZrpProcess *process);
// g(1) to g(m).
PetscErrorCode zrp_rate_tabulate(const ZrpProcess *process, ZrpSeries *rates);
