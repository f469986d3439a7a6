#include "models/ode/events.h"

static double sign_of(double value) { return (value > 0) - (value < 0); }

// Sets the functions to their values at a time. A condition is negative while it is false.
static PetscErrorCode evaluate(OdeEvents *events, OdeSolution *solution, double t) {
  const double *values;
  PetscCall(ode_solution_at(solution, t, &values));
  system_events(solution->equation.system, t, values, events->functions);
  for (int e = 0; e < events->count; e++) events->functions[e] -= events->list[e].is_condition ? 0.5 : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode ode_events_create(OdeSolution *solution, OdeEvents *events) {
  const FoveaInput *input = solution->settings->input;
  const int count = solution->settings->events;
  *events = (OdeEvents){count, .crossings = {2 + solution->settings->unknowns}, .stopped_by = -1};
  if (count == 0) return PETSC_SUCCESS;
  PetscCall(PetscCalloc3(count, &events->list, count, &events->sides, count, &events->functions));
  for (int e = 0; e < count; e++) {
    const char *name = fovea_input_name(input, "events", e);
    const int direction = fovea_input_choice(input, "events.%s.direction", name);
    OdeEvent *event = &events->list[e];
    event->is_condition = system_is_condition(solution->equation.system, e);
    event->direction = direction < 0 ? event->is_condition : direction - 1;
    event->stops = !fovea_input_has(input, "events.%s.stop", name) || fovea_input_flag(input, "events.%s.stop", name);
  }
  PetscCall(evaluate(events, solution, 0));
  for (int e = 0; e < count; e++) {
    PetscCheck(!isnan(events->functions[e]), solution->comm, PETSC_ERR_USER_INPUT,
               "events.%s: has no value at the start; look for a root or logarithm of a negative number",
               fovea_input_name(input, "events", e));
    events->sides[e] = sign_of(events->functions[e]);
  }
  return PETSC_SUCCESS;
}

void ode_events_free(OdeEvents *events) {
  (void)PetscFree3(events->list, events->sides, events->functions);
  free(events->crossings.values);
}

static bool has_crossed(const OdeEvents *events, int e) {
  return events->sides[e] != 0 && events->functions[e] * events->sides[e] <= 0;
}

static bool is_wanted(const OdeEvents *events, int e) { return events->list[e].direction * events->sides[e] <= 0; }

// The first time at which the function has left its side, by the Illinois method, or by bisection where that is slow.
static PetscErrorCode locate(OdeEvents *events, OdeSolution *solution, int e, double before, double after,
                             double *root) {
  double ends[] = {before, after}, values[2];
  for (int k = 0; k < 2; k++) {
    PetscCall(evaluate(events, solution, ends[k]));
    values[k] = events->functions[e];
  }
  for (int i = 0, last = -1; i < 200 && values[1] != 0 && ends[1] - ends[0] > 2 * DBL_EPSILON * ends[1]; i++) {
    double t = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1]);
    if (i > 12 || events->list[e].is_condition || !(t > ends[0] && t < ends[1])) t = (ends[0] + ends[1]) / 2;
    PetscCall(evaluate(events, solution, t));
    const int side = has_crossed(events, e);
    ends[side] = t;
    values[side] = events->functions[e];
    if (side == last) values[1 - side] /= 2;
    last = side;
  }
  *root = ends[1];
  return PETSC_SUCCESS;
}

// The earliest event that counts between two times, or -1.
static PetscErrorCode find_first(OdeEvents *events, OdeSolution *solution, double before, double after, int *first,
                                 double *time) {
  double root = after;
  *first = -1;
  PetscCall(evaluate(events, solution, after));
  for (int e = 0; e < events->count; e++) {
    if (!has_crossed(events, e) || !is_wanted(events, e)) continue;
    PetscCall(locate(events, solution, e, before, after, &root));
    if (*first < 0 || root < *time) *first = e, *time = root;
    PetscCall(evaluate(events, solution, after));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode search_between(OdeEvents *events, OdeSolution *solution, double before, double after) {
  const double *values;
  double time = after;
  for (int e;;) {
    PetscCall(find_first(events, solution, before, after, &e, &time));
    if (e < 0) break;
    PetscCall(ode_solution_at(solution, time, &values));
    PetscCall(ode_table_add(&events->crossings, time, 1, &(double){e}, values));
    events->sides[e] = 0;
    if (!events->list[e].stops) continue;
    events->stopped_by = e;
    solution->reached = time;
    return PETSC_SUCCESS;
  }
  for (int e = 0; e < events->count; e++)
    if (!isnan(events->functions[e])) events->sides[e] = sign_of(events->functions[e]);
  return PETSC_SUCCESS;
}

// A long step may hold two crossings, so it is searched in parts. A function that starts at 0 takes its side at once.
PetscErrorCode ode_events_search(OdeEvents *events, OdeSolution *solution, double from) {
  const double to = solution->reached;
  const int parts = solution->status->has_interpolant ? PetscMin(2 * (int)solution->status->order, 32) : 1;
  bool is_undecided = false;
  for (int e = 0; e < events->count; e++) is_undecided = is_undecided || events->sides[e] == 0;
  double before = from;
  for (int k = !is_undecided; k <= parts && events->stopped_by < 0; k++) {
    const double after = k == parts ? to : from + (to - from) * (k ? k : 1e-4) / parts;
    PetscCall(search_between(events, solution, before, after));
    before = after;
  }
  return PETSC_SUCCESS;
}
