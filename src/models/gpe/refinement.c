// The model's part in the accuracy ladder: which settings to refine, and the distance between two answers.
//
// A gap between rungs shows only the errors that shrank, so every setting is refined at every rung. Each axis grows by
// what its own edge of the spectrum asks for.
#include "models/gpe/state.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double LEAST_GAIN = 0.2, MOST_GAIN = 0.01, LEAST_TOLERANCE = 1e-14, ROUNDING_EDGE = 1e-14;

// What doubling an axis does to its error. A potential with a jump is sampled to first order, whatever the edge says.
static double fall_of(const State *state, int axis) {
  const Settings *settings = state->settings;
  const bool jumps =
      terms_jump_in_space(&settings->terms, &state->box) || terms_jump_in_space(&settings->ground_terms, &state->box);
  const double ratio =
      state->watch.highest[SPECTRUM_EDGE][axis] / fmax(state->watch.highest[HALF_SPECTRUM_EDGE][axis], DBL_MIN);
  return fmax(jumps ? 0.5 : 1e-9, fmin(ratio, 0.9));
}

static double growth_for(const State *state, int axis, double gain) {
  return exp2(log(gain) / log(fall_of(state, axis)));
}

// Leaves the rung alone if the grid would be too large.
static bool grow(State *state, const double *growths, FoveaRung *rung) {
  double total = 1;
  for (int axis = 0; axis < AXES; axis++) {
    const int64_t points = state->box.points[axis];
    const bool grows = axis < state->box.dimensions && growths[axis] > 1;
    state->next_points[axis] =
        grows ? spectral_grid_good_size(state->box.dimensions, growths[axis] * (double)points) : points;
    total *= (double)state->next_points[axis];
  }
  if (2 * total * state->settings->components > (double)PETSC_MAX_INT) return false;
  rung->knobs[KNOB_POINTS] = total;
  return true;
}

// Returns the gain to expect. The bound on the step shrinks too, for where snapshots and not errors set the step.
static double shorten_steps(const State *state, double gain, FoveaRung *rung) {
  const SpectralOrders orders = spectral_ts_orders(state->settings->method);
  double *tolerance = &rung->knobs[KNOB_TOLERANCE], shrink = pow(gain, 1.0 / orders.global);
  if (state->dynamics.longest_step == 0) return gain;
  if (*tolerance > 0) {
    shrink = fmax(shrink, pow(LEAST_TOLERANCE / *tolerance, 1.0 / orders.estimate));
    *tolerance *= pow(shrink, orders.estimate);
  }
  rung->knobs[KNOB_LONGEST_STEP] = shrink * state->dynamics.longest_step;
  return pow(shrink, orders.global);
}

static PetscErrorCode refuse_jump(const State *state) {
  double wanted = 1;
  bool is_slow = false;
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    const double edge = state->watch.first[SPECTRUM_EDGE][axis], half = state->watch.first[HALF_SPECTRUM_EDGE][axis];
    const bool is_short = edge > state->accuracy;
    wanted *= (double)state->box.points[axis] * (is_short ? growth_for(state, axis, state->accuracy / edge) : 1);
    is_slow = is_slow || (is_short && edge > 0.1 * half && edge < 0.05 &&
                          state->box.points[axis] >= 8 * state->settings->box.points[axis]);
  }
  const bool is_of_ground =
      state->settings->seeks_ground && largest_edge(state->ground.edges[SPECTRUM_EDGE]) > state->accuracy;
  PetscCheck(
      !is_slow || wanted < 0x1p26 || is_of_ground || !state->settings->has_accuracy, state->comm, PETSC_ERR_USER_INPUT,
      "initial: has a jump or a kink, perhaps where the ends of the periodic domain meet, so no grid resolves it to an "
      "accuracy of %.3g; smooth it, widen the domain, or give grid.points and no accuracy",
      state->accuracy);
  return PETSC_SUCCESS;
}

static PetscErrorCode refine_unresolved(State *state, FoveaRung *rung) {
  double growths[AXES] = {1, 1, 1};
  bool may_be_noise = false;
  PetscCall(refuse_jump(state));
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    const double edge = state->watch.highest[SPECTRUM_EDGE][axis];
    if (edge > 0.3 * state->accuracy)
      growths[axis] = fmax(1.3, fmin(growth_for(state, axis, 0.1 * state->accuracy / edge), 2));
    if (state->watch.trouble == COLLAPSE) growths[axis] = 2;
    growths[axis] = fmax(growths[axis], (double)state->search.wanted[axis] / (double)state->box.points[axis]);
    // An edge as high as the spectrum further in may come from long steps, which more points would not cure.
    may_be_noise |= edge > state->accuracy && state->watch.first[SPECTRUM_EDGE][axis] < state->accuracy &&
                    fall_of(state, axis) > 0.3;
  }
  if (grow(state, growths, rung) && may_be_noise && state->watch.trouble != COLLAPSE)
    shorten_steps(state, LEAST_GAIN, rung);
  rung->contraction = LEAST_GAIN;
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_refine(void *memory, double estimate, FoveaRung *rung) {
  State *state = memory;
  FoveaRung next = *rung;
  double growths[AXES] = {1, 1, 1};
  bool matters[AXES] = {false};
  if (watch_rules_out(state)) return refine_unresolved(state, rung);
  if (watch_roughness(state) >= 1 && isfinite(estimate)) return PETSC_SUCCESS;
  const double gain = isfinite(estimate) ? fmax(MOST_GAIN, fmin(state->accuracy / estimate, LEAST_GAIN)) : LEAST_GAIN;
  next.contraction = shorten_steps(state, gain, &next);
  next.knobs[KNOB_RESIDUAL] =
      MOST_GAIN * 5 * fmin(next.knobs[KNOB_RESIDUAL], fmax(state->search.residual, LEAST_TOLERANCE));
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    // The error is up to ten times the edge; behind a jump, its square root.
    const double edge = state->watch.highest[SPECTRUM_EDGE][axis],
                 error = fall_of(state, axis) == 0.5 ? sqrt(edge) : 10 * edge;
    matters[axis] = edge > ROUNDING_EDGE && error > 0.1 * gain * state->accuracy;
    growths[axis] = matters[axis] ? fmax(1.1, fmin(growth_for(state, axis, gain), 2)) : 1.1;
  }
  if (next.contraction > 0.5 || (estimate < 100 * DBL_EPSILON) || !grow(state, growths, &next)) return PETSC_SUCCESS;
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    const double doublings = log2((double)state->next_points[axis] / (double)state->box.points[axis]);
    if (matters[axis]) next.contraction = fmax(next.contraction, pow(fall_of(state, axis), doublings));
  }
  *rung = next;
  return PETSC_SUCCESS;
}

// A rung starts from the ground state of the one before, and so shares its constant phase.
PetscErrorCode gpe_compare(void *first, void *second, double *gap) {
  const bool in_order = ((State *)first)->grid->points >= ((State *)second)->grid->points;
  const State *fine = in_order ? first : second, *coarse = in_order ? second : first;
  const int64_t modes = fine->settings->components * fine->grid->modes;
  Complex *difference;
  PetscCall(spectral_allocate(modes, &difference));
  PetscCall(state_resample(fine, coarse->grid, coarse->spectra, difference));
  SIMD for (int64_t i = 0; i < modes; i++) difference[i] -= fine->spectra[i];
  double squares[] = {spectral_real_overlap(modes, difference, difference),
                      spectral_real_overlap(modes, fine->spectra, fine->spectra)};
  free(difference);
  PetscCall(spectral_sum_ranks(fine->comm, squares, sizeof squares));
  *gap = fmax(sqrt(squares[0] / fmax(squares[1], DBL_MIN)),
              20 * DBL_EPSILON * sqrt(1 + (double)fine->dynamics.clock.steps));
  return PETSC_SUCCESS;
}
