// The model's part in the accuracy ladder: which settings to refine, and the distance between two answers.
//
// A gap between rungs shows only the errors that shrank. So every rung has shorter steps and more points. That holds
// even when the spectrum's edge is clean, since a tone that mixing has made may have folded past it.
#include "models/gnlse/ensemble.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

// The ladder believes no faster convergence than 1/4, and estimates a rung's error as half that of the rung before.
static const double LEAST_GAIN = 0.2, MOST_GAIN = 0.01;
// The error is up to about ten times the edge. These are shares of the error expected, and of the accuracy.
static const double HARMLESS_EDGE = 1e-2, WANTED_EDGE = 0.03;
static const double ROUNDING_EDGE = 1e-14;

// What doubling the points does to the spectrum's edge, if the spectrum goes on falling as a power of the frequency.
static double edge_fall(const Edges *edges) {
  return fmax(1e-9, fmin(edges->spectrum.share / fmax(edges->half_spectrum.share, DBL_MIN), 0.9));
}

static double wanted_growth(const State *state) {
  return exp2(log(WANTED_EDGE * state->accuracy / state->worst->edges.spectrum.share) /
              log(edge_fall(&state->worst->edges)));
}

static void add_points(const State *state, FoveaRung *rung, double growth) {
  const double points = (double)spectral_line_good_size(growth * rung->knobs[KNOB_POINTS]);
  rung->knobs[KNOB_POINTS] = fmin(points, most_points(state->settings));
}

// The bound on the step shrinks with the tolerance, for where snapshots or a blind estimate set the step instead.
static PetscErrorCode shorten_steps(const State *state, double gain, FoveaRung *rung) {
  TSType type;
  PetscCall(TSGetType(state->ts, &type));
  const int order = spectral_ts_orders(type).global, estimate_order = spectral_ts_orders(type).estimate;
  double *tolerance = &rung->knobs[KNOB_TOLERANCE], shrink = pow(gain, 1.0 / order);
  if (*tolerance > 0) {
    const double tighter = fmax(*tolerance * pow(shrink, estimate_order), LEAST_TOLERANCE);
    shrink = pow(tighter / *tolerance, 1.0 / estimate_order);
    if (pow(shrink, order) > 0.5) return PETSC_SUCCESS;
    *tolerance = tighter;
  }
  rung->knobs[KNOB_LONGEST_STEP] = shrink * state->worst->longest_step;
  rung->contraction = pow(shrink, order);
  return PETSC_SUCCESS;
}

static PetscErrorCode refine_unresolved(const State *state, FoveaRung *rung) {
  const double points = rung->knobs[KNOB_POINTS], growth = wanted_growth(state);
  const bool from_launch = state->worst->edges.input_spectrum > state->accuracy;
  PetscCheck(
      !from_launch || points < 0x1p19 || points * growth < 0x1p28, state->comm, PETSC_ERR_USER_INPUT,
      "%s: has a jump, perhaps at the ends of grid.window, so no grid resolves it to an accuracy of %.3g; smooth "
      "it, widen the window, or give grid.points and no accuracy",
      pulse_key(&state->settings->pulse), state->accuracy);
  add_points(state, rung, fmax(1.4, fmin(growth, from_launch ? 8 : 2)));
  // An edge as high as the spectrum further in may be the noise of long steps, which more points would not cure.
  if (!from_launch && edge_fall(&state->worst->edges) > 0.1) PetscCall(shorten_steps(state, LEAST_GAIN, rung));
  rung->contraction = LEAST_GAIN;
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_refine(void *memory, double estimate, FoveaRung *rung) {
  const State *state = memory;
  if (edges_rule_out(state, state->worst)) return refine_unresolved(state, rung);
  // The next rung is the last if this one is good enough. If not, it should be good enough itself.
  const double error = isfinite(estimate) ? 2 * estimate * fmin(rung->contraction, 0.5) : 0;
  const double gain = fmax(MOST_GAIN, fmin(0.8 * state->accuracy / error, LEAST_GAIN));
  rung->contraction = 1;
  PetscCall(shorten_steps(state, gain, rung));
  if (rung->contraction == 1) return PETSC_SUCCESS;

  if (state->worst->edges.spectrum.share > fmax(HARMLESS_EDGE * gain * error, ROUNDING_EDGE)) {
    const double fall = edge_fall(&state->worst->edges), before = rung->knobs[KNOB_POINTS];
    add_points(state, rung, fmax(1.1, fmin(exp2(log(gain) / log(fall)), 2)));
    rung->contraction = fmax(rung->contraction, pow(fall, log2(rung->knobs[KNOB_POINTS] / before)));
    rung->contraction = fmin(rung->contraction, 0.9);
  } else {
    add_points(state, rung, 1.1);
  }
  return PETSC_SUCCESS;
}

// Of all polarisations and shots together.
PetscErrorCode gnlse_compare(void *first, void *second, double *gap) {
  const bool in_order = ((State *)first)->grid.shape->points >= ((State *)second)->grid.shape->points;
  const State *fine = in_order ? first : second, *coarse = in_order ? second : first;
  double(*squares)[2], sums[2] = {0};
  Complex *resampled;
  PetscCall(spectral_allocate(grid_entries(&fine->grid), &resampled));
  PetscCall(PetscCalloc1(own_shots(fine), &squares));
  for (int64_t shot = 0; shot < own_shots(fine); shot++) {
    const Complex *spectrum = own_spectrum(fine, shot);
    PetscCall(grid_resample(&coarse->grid, own_spectrum(coarse, shot), &fine->grid, resampled));
    for (int64_t i = 0; i < grid_entries(&fine->grid); i++) {
      squares[shot][0] += abs_squared(spectrum[i] - resampled[i]);
      squares[shot][1] += abs_squared(spectrum[i]);
    }
  }
  free(resampled);
  PetscCall(shot_sum_begin(fine, 2, sums));
  for (int64_t shot = 0; shot < own_shots(fine); shot++) sums[0] += squares[shot][0], sums[1] += squares[shot][1];
  PetscCall(shot_sum_end(fine, 2, sums));
  PetscCall(PetscFree(squares));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, fine->grid.comm));
  *gap = fmax(sqrt(sums[0] / fmax(sums[1], DBL_MIN)), 20 * DBL_EPSILON * sqrt(fine->worst->steps));
  return PETSC_SUCCESS;
}
