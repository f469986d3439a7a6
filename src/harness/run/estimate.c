#include "harness/run/estimate.h"

#include <math.h>

// If errors shrink by a ratio r, a rung's error is its gap times r / (1 - r). Adaptive methods converge unevenly, so r
// is never believed below `fastest`. Above `slowest` the sequence shows no convergence, and the estimate is ten gaps.
static const double fastest = 0.25, slowest = 0.87, safety = 1.5;

static double observed_contraction(Gap before, Gap latest) {
  return latest.size / before.size * (1 - before.contraction) / (1 - latest.contraction);
}

double estimate_error(Gap before, Gap latest) {
  double ratio = latest.contraction;
  if (before.size > 0 && latest.size > 0) {
    const double share_of_order = log(observed_contraction(before, latest)) / log(before.contraction);
    ratio = pow(latest.contraction, fmin(share_of_order, 1));
  }
  ratio = fmin(fmax(ratio, fastest), slowest);
  return safety * latest.size * ratio / (1 - ratio);
}

bool estimate_order_holds(Gap before, Gap latest) {
  return before.size > 0 && fabs(log(observed_contraction(before, latest) / before.contraction)) <= log(1.25);
}
