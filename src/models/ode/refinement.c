// The model's side of the accuracy ladder.
#include "models/ode/state.h"

#include <math.h>

static const double least_rtol = 1e-15;

// A large system often has tails that are all but zero, and whose own relative errors mean nothing.
double ode_least_size(int unknowns, double largest) { return fmax(largest * (unknowns > 24 ? 1e-9 : 1e-40), 1e-250); }

const double *ode_error_scales(State *state) {
  const int n = state->settings->unknowns;
  double largest = 0;
  for (int i = 0; i < n; i++) largest = fmax(largest, state->sizes[i]);
  for (int i = 0; i < n; i++) state->work[i] = fmax(state->sizes[i], ode_least_size(n, largest));
  return state->work;
}

// The next gap measures this rung's error. If that will do, the next rung need only be clearly better; otherwise it
// aims at the accuracy.
static double contraction_wanted(const State *state, double estimate, int order) {
  const double usual = order <= 2 ? 0.2 : 0.03, boldest = order <= 2 ? 0.02 : 1e-3;
  const double error = 2 * estimate * state->rung.contraction;
  return isfinite(estimate) && error > 0 ? fmax(fmin(state->accuracy / error, usual), boldest) : usual;
}

PetscErrorCode ode_refine(void *memory, double estimate, FoveaRung *rung) {
  State *state = memory;
  const Settings *settings = state->settings;
  const int order = settings->method.order ? settings->method.order : IVP_MAX_TAYLOR_ORDER;
  double *knobs = rung->knobs;
  if (settings->fixed) {
    // Past rounding error, more steps gain nothing.
    if (settings->span < 1e9 * knobs[KNOB_STEP] && estimate > 1e-13) knobs[KNOB_STEP] /= 2;
    rung->contraction = ldexp(1, -order);
    return PETSC_SUCCESS;
  }
  // An estimate of the step's own order, and not of a lower one, lets the error fall more slowly than the tolerance.
  const double power = fmin((double)order / (double)state->status->error_power, 1), *scales = ode_error_scales(state);
  const double rtol = fmax(knobs[KNOB_RTOL] * pow(contraction_wanted(state, estimate, order), 1 / power), least_rtol);
  if (rtol > knobs[KNOB_RTOL] / 3) return PETSC_SUCCESS;
  rung->contraction = pow(rtol / knobs[KNOB_RTOL], power);
  knobs[KNOB_ATOL] *= rtol / knobs[KNOB_RTOL];
  knobs[KNOB_RTOL] = rtol;
  for (int i = 0; i < settings->unknowns; i++)
    if (state->sizes[i] > 0) knobs[KNOB_ATOL] = fmin(knobs[KNOB_ATOL], 0.1 * rtol * scales[i]);
  return PETSC_SUCCESS;
}

static double distance(int n, const double *a, const double *b, const double *scales) {
  double largest = 0;
  for (int i = 0; i < n; i++) largest = fmax(largest, fabs(a[i] - b[i]) / scales[i]);
  return largest;
}

// Over the times that both have.
static double distance_of_tables(const Table *a, const Table *b, const double *scales) {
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
  State *state = memory;
  const State *other = other_memory;
  const double *scales = ode_error_scales(state), rounding = 16 * DBL_EPSILON * sqrt((double)state->status->steps);
  *gap = fmax(distance(state->settings->unknowns, state->values, other->values, scales), rounding);
  *gap = fmax(*gap, distance_of_tables(&state->output.table, &other->output.table, scales));
  *gap = fmax(*gap, distance_of_tables(&state->probes.table, &other->probes.table, scales));
  return PETSC_SUCCESS;
}
