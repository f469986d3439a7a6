// The model's side of the accuracy ladder.
#include "models/ode/state.h"

// Refinement ends at a tolerance of a few roundings; or for fixed steps, where more would only gather rounding error.
static const double LEAST_RTOL = 1e-15, LEAST_FIXED_ERROR = 1e-13, MOST_FIXED_STEPS = 1e9;
// The rest are empirical. The gap between two rungs measures the error of the coarser only if the finer is clearly
// better. So a rung cuts the error to the usual share or less, and none is made for a smaller tightening than this.
static const double USUAL_CONTRACTION = 0.03, LEAST_TIGHTENING = 3;
// A poor estimate must not make a rung too costly. Up to order 2 a digit costs far more steps, so both are milder.
static const double BOLDEST_CONTRACTION = 1e-3, USUAL_AT_LOW_ORDER = 0.2, BOLDEST_AT_LOW_ORDER = 0.02;
// A rung aims below the accuracy by this factor, so that it seldom just misses.
static const double AIM_MARGIN = 2;
// The absolute tolerance falls to this share of the relative one at the smallest unknown, or it would hide its error.
static const double ATOL_SHARE = 0.1;

// The next gap measures this rung's error. If that will do, the next rung need only be clearly better; otherwise it
// aims at the accuracy.
static double contraction_wanted(const OdeState *state, double estimate, int order) {
  const double usual = order <= 2 ? USUAL_AT_LOW_ORDER : USUAL_CONTRACTION;
  const double boldest = order <= 2 ? BOLDEST_AT_LOW_ORDER : BOLDEST_CONTRACTION;
  const double error = AIM_MARGIN * estimate * state->solution.rung.contraction;
  return isfinite(estimate) && error > 0 ? fmax(fmin(state->accuracy / error, usual), boldest) : usual;
}

PetscErrorCode ode_refine(void *memory, double estimate, FoveaRung *rung) {
  OdeState *state = memory;
  const OdeSettings *settings = state->settings;
  const int order = settings->method.order ? settings->method.order : IVP_MAX_TAYLOR_ORDER;
  double *knobs = rung->knobs;
  if (settings->fixed) {
    if (settings->span < MOST_FIXED_STEPS * knobs[KNOB_STEP] && estimate > LEAST_FIXED_ERROR) knobs[KNOB_STEP] /= 2;
    rung->contraction = ldexp(1, -order);
    return PETSC_SUCCESS;
  }
  // The tolerance goes as the step to the error_power, and the global error as the step to the order.
  const double power = fmin((double)order / (double)state->solution.status->error_power, 1);
  const double *scales = ode_error_scales(&state->trajectory);
  const double rtol = fmax(knobs[KNOB_RTOL] * pow(contraction_wanted(state, estimate, order), 1 / power), LEAST_RTOL);
  if (rtol > knobs[KNOB_RTOL] / LEAST_TIGHTENING) return PETSC_SUCCESS;
  rung->contraction = pow(rtol / knobs[KNOB_RTOL], power);
  knobs[KNOB_ATOL] *= rtol / knobs[KNOB_RTOL];
  knobs[KNOB_RTOL] = rtol;
  for (int i = 0; i < settings->unknowns; i++)
    if (state->trajectory.sizes[i] > 0) knobs[KNOB_ATOL] = fmin(knobs[KNOB_ATOL], ATOL_SHARE * rtol * scales[i]);
  return PETSC_SUCCESS;
}

static double distance(int n, const double *a, const double *b, const double *scales) {
  double largest = 0;
  for (int i = 0; i < n; i++) largest = fmax(largest, fabs(a[i] - b[i]) / scales[i]);
  return largest;
}

// Over the times that both have.
static double distance_of_tables(const OdeTable *a, const OdeTable *b, const double *scales) {
  double largest = 0;
  for (int64_t i = 0, j = 0; i < a->rows && j < b->rows;) {
    const double *first = table_row(a, i), *second = table_row(b, j);
    if (first[0] == second[0]) largest = fmax(largest, distance(a->width - 1, first + 1, second + 1, scales));
    i += first[0] <= second[0];
    j += second[0] <= first[0];
  }
  return largest;
}

PetscErrorCode ode_compare(void *memory, void *other_memory, double *gap) {
  OdeState *state = memory;
  const OdeState *other = other_memory;
  const double *scales = ode_error_scales(&state->trajectory);
  // The rounding errors of the steps add up as a random walk; 16 units for each is an empirical allowance.
  const double rounding = 16 * DBL_EPSILON * sqrt((double)state->solution.status->steps);
  *gap = fmax(distance(state->settings->unknowns, state->values, other->values, scales), rounding);
  *gap = fmax(*gap, distance_of_tables(&state->trajectory.output.table, &other->trajectory.output.table, scales));
  *gap = fmax(*gap, distance_of_tables(&state->trajectory.probes.table, &other->trajectory.probes.table, scales));
  return PETSC_SUCCESS;
}
