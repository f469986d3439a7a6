// The size of the next step.
#include "numerics/spectral/stepper_private.h"

#include <float.h>
#include <math.h>

// The customary margins of an embedded pair: aim a little below the tolerance, so that few steps are rejected, and
// bound the change, since one estimate may be far off.
static const double SAFETY = 0.9, LEAST_CHANGE = 0.2, LEAST_PLAIN_CHANGE = 0.5, MOST_CHANGE = 2;
// New coefficients cost about one evaluation of N, so the last step is repeated while it is this near to the best one.
static const double HOLD_BELOW = 0.9, HOLD_ABOVE = 1.03;

double spectral_step_allowed(const Stepper *stepper, double h, double excess) {
  if (isnan(excess)) return h / 5;
  const double factor = pow(excess, -1.0 / stepper->method->estimate_order);
  return h * (stepper->control.plain ? fmax(LEAST_PLAIN_CHANGE, fmin(factor, MOST_CHANGE))
                                     : fmax(LEAST_CHANGE, fmin(SAFETY * factor, MOST_CHANGE)));
}

double spectral_step_choose(const Stepper *stepper, double allowed, double t, double end, bool *lands) {
  const SpectralControl *control = &stepper->control;
  const double most = control->most > 0 ? control->most : INFINITY;
  const double left = end - t, last = stepper->history.step;
  allowed = fmin(allowed, most);
  if (control->plain && !control->fixed) {
    *lands = allowed >= left;
    return fmin(allowed, left);
  }

  // Equal steps to the end share their coefficients, and leave no sliver.
  const double steps = fmax(1, ceil(left / allowed - 1e-6)), even = isfinite(steps) ? left / steps : allowed;
  const double repeats = rint(left / last);
  const bool fits = repeats >= 1 && fabs(repeats * last - left) <= 64 * DBL_EPSILON * fabs(end);
  const bool near = !control->fixed && last >= HOLD_BELOW * allowed && last <= fmin(HOLD_ABOVE * allowed, most);
  if (fits && (repeats == steps || near)) {
    *lands = repeats == 1;
    return last;
  }
  *lands = steps == 1;
  return even;
}
