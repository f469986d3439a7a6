#include "harness/run/estimate.h"

#include <math.h>

// If errors shrink by a ratio r from rung to rung, a rung's error is the sum of all later gaps: its own gap times
// r / (1 - r). The four factors are empirical margins on that geometric series.

// Adaptive methods converge unevenly, so one small gap may be luck: r is never believed below this.
static const double fastest_contraction = 0.25;
// The series diverges as r nears 1. With this cap, a sequence that shows no convergence gets an estimate of ten gaps.
static const double slowest_contraction = 0.87;
// For the terms of higher order, which the series leaves out.
static const double safety_factor = 1.5;
// The observed contraction may differ from the expected one by this factor, and the order still count as confirmed.
static const double order_tolerance = 1.25;

// The ratio of the errors of the two rungs before the latest, each taken from the gap to the rung after it.
static double observed_contraction(Gap before, Gap latest) {
  return latest.size / before.size * (1 - before.contraction) / (1 - latest.contraction);
}

double estimate_error(Gap before, Gap latest) {
  double ratio = latest.contraction;
  if (before.size > 0 && latest.size > 0) {
    // A slower order than expected is believed, and a faster one is not.
    const double share_of_order = log(observed_contraction(before, latest)) / log(before.contraction);
    ratio = pow(latest.contraction, fmin(share_of_order, 1));
  }
  ratio = fmin(fmax(ratio, fastest_contraction), slowest_contraction);
  return safety_factor * latest.size * ratio / (1 - ratio);
}

bool estimate_order_holds(Gap before, Gap latest) {
  return before.size > 0 &&
         fabs(log(observed_contraction(before, latest) / before.contraction)) <= log(order_tolerance);
}
