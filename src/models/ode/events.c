// Finds where the events' functions change sign, on the dense output.
#include "models/ode/state.h"

#include <math.h>

static double sign_of(double value) { return (value > 0) - (value < 0); }

// Fills the last part of `sides` with the functions at a time. A condition is negative while it is false.
static PetscErrorCode evaluate(State *state, double t, double **functions) {
  const double *values;
  *functions = state->sides + state->settings->events;
  PetscCall(ode_state_at(state, t, &values));
  fovea_system_watches(state->problem.system, t, values, *functions);
  for (int e = 0; e < state->settings->events; e++) (*functions)[e] -= state->events[e].is_condition ? 0.5 : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode ode_events_create(State *state) {
  const FoveaInput *input = state->settings->input;
  const int count = state->settings->events;
  double *functions;
  if (count == 0) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(count, &state->events));
  PetscCall(PetscCalloc1(2 * (size_t)count, &state->sides));
  for (int e = 0; e < count; e++) {
    const char *name = fovea_input_name(input, "events", e);
    const int direction = fovea_input_choice(input, "events.%s.direction", name);
    Event *event = &state->events[e];
    event->is_condition = fovea_system_is_condition(state->problem.system, e);
    event->direction = direction < 0 ? event->is_condition : direction - 1;
    event->stops = !fovea_input_has(input, "events.%s.stop", name) || fovea_input_flag(input, "events.%s.stop", name);
  }
  PetscCall(evaluate(state, 0, &functions));
  for (int e = 0; e < count; e++) {
    PetscCheck(!isnan(functions[e]), state->comm, PETSC_ERR_USER_INPUT,
               "events.%s: has no value at the start; look for a root or logarithm of a negative number",
               fovea_input_name(input, "events", e));
    state->sides[e] = sign_of(functions[e]);
  }
  return PETSC_SUCCESS;
}

static bool has_crossed(const State *state, int e, double value) {
  return state->sides[e] != 0 && value * state->sides[e] <= 0;
}

static bool counts(const State *state, int e) { return state->events[e].direction * state->sides[e] <= 0; }

// The first time at which the function has left its side, by the Illinois method, or by bisection where that is slow.
static PetscErrorCode locate(State *state, int e, double before, double after, double *root) {
  double ends[] = {before, after}, values[2], *functions;
  for (int k = 0; k < 2; k++) {
    PetscCall(evaluate(state, ends[k], &functions));
    values[k] = functions[e];
  }
  for (int i = 0, last = -1; i < 200 && values[1] != 0 && ends[1] - ends[0] > 2 * DBL_EPSILON * ends[1]; i++) {
    double t = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1]);
    if (i > 12 || state->events[e].is_condition || !(t > ends[0] && t < ends[1])) t = (ends[0] + ends[1]) / 2;
    PetscCall(evaluate(state, t, &functions));
    const int side = has_crossed(state, e, functions[e]);
    ends[side] = t;
    values[side] = functions[e];
    if (side == last) values[1 - side] /= 2;
    last = side;
  }
  *root = ends[1];
  return PETSC_SUCCESS;
}

// The earliest event that counts between two times, or -1.
static PetscErrorCode find_first(State *state, double before, double after, int *first, double *time) {
  double *functions, root = after;
  *first = -1;
  PetscCall(evaluate(state, after, &functions));
  for (int e = 0; e < state->settings->events; e++) {
    if (!has_crossed(state, e, functions[e]) || !counts(state, e)) continue;
    PetscCall(locate(state, e, before, after, &root));
    if (*first < 0 || root < *time) *first = e, *time = root;
    PetscCall(evaluate(state, after, &functions));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode search_between(State *state, double before, double after) {
  const double *values, *functions = state->sides + state->settings->events;
  double time = after;
  for (int e;;) {
    PetscCall(find_first(state, before, after, &e, &time));
    if (e < 0) break;
    PetscCall(ode_state_at(state, time, &values));
    PetscCall(ode_table_add(&state->crossings, time, 1, &(double){e}, values));
    state->sides[e] = 0;
    if (!state->events[e].stops) continue;
    state->stopped_by = e;
    state->reached = time;
    return PETSC_SUCCESS;
  }
  for (int e = 0; e < state->settings->events; e++)
    if (!isnan(functions[e])) state->sides[e] = sign_of(functions[e]);
  return PETSC_SUCCESS;
}

// A long step may hold two crossings, so it is searched in parts. A function that starts at 0 takes its side at once.
PetscErrorCode ode_events_search(State *state, double from) {
  const double to = state->reached;
  const int parts = state->status->has_interpolant ? PetscMin(2 * (int)state->status->order, 32) : 1;
  bool is_undecided = false;
  for (int e = 0; e < state->settings->events; e++) is_undecided = is_undecided || state->sides[e] == 0;
  double before = from;
  for (int k = !is_undecided; k <= parts && state->stopped_by < 0; k++) {
    const double after = k == parts ? to : from + (to - from) * (k ? k : 1e-4) / parts;
    PetscCall(search_between(state, before, after));
    before = after;
  }
  return PETSC_SUCCESS;
}
