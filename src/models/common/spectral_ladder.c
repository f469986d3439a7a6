#include "models/common/spectral_ladder.h"

#include <float.h>

// The harness believes no faster convergence than 1/4, so a rung aims just beyond that. The other bound is an empirical
// one on how far the order of a stepper predicts.
static const double LEAST_GAIN = 0.2, MOST_GAIN = 0.01;
// Steps that rounding keeps from gaining this much would give a gap too small to judge the error by.
static const double USEFUL_GAIN = 0.5;
// Some 50 roundings: a lower tolerance cannot be met, and a lower edge is noise.
static const double LEAST_TOLERANCE = 1e-14, ROUNDING_EDGE = 1e-14;
// An axis always grows, and at most doubles, since its fall is measured over one doubling.
static const double LEAST_GROWTH = 1.1, MOST_GROWTH = 2;
// These keep the logarithm of a fall finite and away from 0. A jump is sampled to first order, whatever the edge says.
static const double STEEPEST_FALL = 1e-9, SLOWEST_FALL = 0.9, JUMP_FALL = 0.5;
// Empirical: a grid's error is up to ten times its edge, and is harmless at a tenth of the next rung's whole error.
static const double ERROR_PER_EDGE = 10, HARMLESS_SHARE = 0.1;
// Empirical: an axis with this share of the accuracy at its edge would soon have the next rung dropped too.
static const double RISKY_EDGE = 0.3;
// The rounding errors of the steps add up as a random walk. This size of each, in DBL_EPSILON, is an empirical margin.
static const double ROUNDINGS_PER_STEP = 20;

// What doubling an axis does to its edge, if the spectrum goes on falling as a power of the frequency.
static double fall_of(const SpectralOutcome *outcome, int axis) {
  const double ratio = outcome->axes[axis].edge / fmax(outcome->axes[axis].half_edge, DBL_MIN);
  return fmax(outcome->has_jump ? JUMP_FALL : STEEPEST_FALL, fmin(ratio, SLOWEST_FALL));
}

double spectral_growth_for(const SpectralOutcome *outcome, int axis, double gain) {
  return exp2(log(gain) / log(fall_of(outcome, axis)));
}

static bool grow(const SpectralOutcome *outcome, const double *growths, int64_t *points, FoveaRung *rung) {
  double total = 1;
  for (int axis = 0; axis < outcome->dimensions; axis++) {
    const int64_t old = outcome->axes[axis].points;
    points[axis] = growths[axis] > 1 ? spectral_grid_good_size(outcome->dimensions, growths[axis] * (double)old) : old;
    total *= (double)points[axis];
  }
  if (total > outcome->most_points) return false;
  rung->knobs[KNOB_POINTS] = total;
  return true;
}

// Returns the gain to expect. The bound on the step shrinks with the tolerance, for where snapshots or a blind error
// estimate set the step instead.
static double shorten_steps(const SpectralOutcome *outcome, double gain, FoveaRung *rung) {
  const SpectralTraits stepper = spectral_ts_traits(outcome->stepper);
  double *tolerance = &rung->knobs[KNOB_TOLERANCE], shrink = pow(gain, 1.0 / stepper.order);
  if (outcome->longest_step == 0) return gain;
  if (*tolerance > 0) {
    const double tighter = fmax(*tolerance * pow(shrink, stepper.estimate_order), LEAST_TOLERANCE);
    shrink = pow(tighter / *tolerance, 1.0 / stepper.estimate_order);
    if (pow(shrink, stepper.order) > USEFUL_GAIN) return 1;
    *tolerance = tighter;
  }
  rung->knobs[KNOB_LONGEST_STEP] = shrink * outcome->longest_step;
  return pow(shrink, stepper.order);
}

void spectral_refine_dropped(const SpectralOutcome *outcome, SpectralDropRule rule, const double *needed_growths,
                             int64_t *points, FoveaRung *rung) {
  const double accuracy = outcome->accuracy;
  double growths[SPECTRAL_MAX_AXES] = {0};
  bool may_be_noise = false;
  for (int axis = 0; axis < outcome->dimensions; axis++) {
    const double edge = outcome->axes[axis].edge;
    const bool from_start = outcome->axes[axis].first_edge > accuracy;
    growths[axis] = needed_growths[axis];
    if (!(edge > RISKY_EDGE * accuracy)) continue;
    const double wanted = spectral_growth_for(outcome, axis, rule.wanted_edge * accuracy / edge);
    growths[axis] =
        fmax(fmax(growths[axis], rule.least_growth), fmin(wanted, from_start ? rule.most_first_growth : MOST_GROWTH));
    may_be_noise |= edge > accuracy && !from_start && fall_of(outcome, axis) > rule.noisy_fall;
  }
  if (grow(outcome, growths, points, rung) && may_be_noise) shorten_steps(outcome, LEAST_GAIN, rung);
  rung->contraction = LEAST_GAIN;
}

bool spectral_refine(const SpectralOutcome *outcome, double wanted_gain, double error, int64_t *points,
                     FoveaRung *rung) {
  const double gain = fmax(MOST_GAIN, fmin(wanted_gain, LEAST_GAIN));
  double growths[SPECTRAL_MAX_AXES];
  bool matters[SPECTRAL_MAX_AXES];
  FoveaRung next = *rung;
  next.contraction = shorten_steps(outcome, gain, &next);
  for (int axis = 0; axis < outcome->dimensions; axis++) {
    const double edge = outcome->axes[axis].edge;
    const double grid_error = fall_of(outcome, axis) == JUMP_FALL ? sqrt(edge) : ERROR_PER_EDGE * edge;
    matters[axis] = edge > ROUNDING_EDGE && grid_error > HARMLESS_SHARE * gain * error;
    growths[axis] = fmax(LEAST_GROWTH, matters[axis] ? fmin(spectral_growth_for(outcome, axis, gain), MOST_GROWTH) : 0);
  }
  if (next.contraction > USEFUL_GAIN || !grow(outcome, growths, points, &next)) return false;
  for (int axis = 0; axis < outcome->dimensions; axis++) {
    const double doublings = log2((double)points[axis] / (double)outcome->axes[axis].points);
    if (matters[axis]) next.contraction = fmax(next.contraction, pow(fall_of(outcome, axis), doublings));
  }
  *rung = next;
  return true;
}

double spectral_gap(double difference, double whole, double steps) {
  return fmax(sqrt(difference / fmax(whole, DBL_MIN)), ROUNDINGS_PER_STEP * DBL_EPSILON * sqrt(steps));
}
