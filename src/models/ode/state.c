// Makes, advances and saves a run.
#include "models/ode/state.h"

PetscErrorCode ode_create(const FoveaSetup *setup, void **created) {
  const OdeSettings *settings = setup->settings;
  const size_t n = settings->unknowns;
  OdeState *state;
  PetscCall(PetscNew(&state));
  *created = state;
  *state = (OdeState){settings, setup->accuracy, .checks.stiff_time = -1, .error.largest = NAN};
  OdeStepChecks *checks = &state->checks;
  PetscCall(PetscCalloc5(n, &state->values, n, &checks->start, n, &checks->slopes, n, &checks->bends, n,
                         &state->error.final));
  PetscCall(ode_solution_create(setup, &state->solution));
  memcpy(state->values, state->solution.u, n * sizeof(double));
  PetscCall(ode_events_create(&state->solution, &state->events));
  PetscCall(ode_trajectory_create(settings, &state->trajectory));
  return ode_trajectory_record(&state->trajectory, &state->solution, false);
}

void ode_destroy(void *memory) {
  OdeState *state = memory;
  if (!state) return;
  ode_solution_free(&state->solution);
  ode_events_free(&state->events);
  ode_trajectory_free(&state->trajectory);
  (void)PetscFree5(state->values, state->checks.start, state->checks.slopes, state->checks.bends, state->error.final);
  (void)PetscFree(state);
}

static PetscErrorCode take_step(OdeState *state, FoveaProgress *progress) {
  OdeSolution *solution = &state->solution;
  const double from = solution->reached;
  PetscCall(ode_check_before_step(&state->checks, solution));
  PetscCall(ode_solution_step(solution, state->trajectory.sizes));
  progress->warns = ode_check_after_step(&state->checks, solution);
  if (state->events.count) PetscCall(ode_events_search(&state->events, solution, from));
  return ode_trajectory_record(&state->trajectory, solution, state->events.stopped_by >= 0);
}

// A snapshot does not cut a step short: it is taken within it, and the next call may then need no step.
PetscErrorCode ode_advance(void *memory, double until, FoveaProgress *progress) {
  OdeState *state = memory;
  OdeSolution *solution = &state->solution;
  const double *values;
  int rank;
  if (state->position == solution->reached && state->events.stopped_by < 0) PetscCall(take_step(state, progress));
  state->position = progress->position = fmin(solution->reached, until);
  PetscCall(ode_solution_at(solution, state->position, &values));
  memcpy(state->values, values, state->settings->unknowns * sizeof(double));
  state->error.largest = NAN;
  progress->finished = is_finished(state);
  if (!progress->finished) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(solution->comm, &rank));
  if (rank == 0) PetscCall(TSViewFromOptions(solution->ts, NULL, "-ts_view"));
  if (!state->settings->estimates) return PETSC_SUCCESS;
  return ode_estimate_and_correct(solution, &state->trajectory, state->values, &state->error);
}

PetscErrorCode ode_persist(void *memory, FoveaStore *store) {
  OdeState *state = memory;
  OdeEvents *events = &state->events;
  const int n = state->settings->unknowns;
  PetscCall(ode_solution_persist(&state->solution, store));
  PetscCall(fovea_store_real(store, "position", &state->position));
  PetscCall(ode_store_list(store, "values", n, state->values));
  PetscCall(fovea_store_real(store, "stiff_time", &state->checks.stiff_time));
  PetscCall(fovea_store_real(store, "stiff_rate", &state->checks.stiff_rate));
  PetscCall(fovea_store_real(store, "milestone", &state->checks.milestone));
  PetscCall(ode_store_list(store, "slopes", n, state->checks.slopes));
  PetscCall(ode_store_list(store, "bends", n, state->checks.bends));
  PetscCall(fovea_store_real(store, "estimate", &state->error.largest));
  PetscCall(ode_store_list(store, "final_errors", n, state->error.final));
  PetscCall(fovea_store_integer(store, "stopped_by", &events->stopped_by));
  if (events->count) PetscCall(ode_store_list(store, "sides", events->count, events->sides));
  PetscCall(ode_table_persist(&events->crossings, store, "crossings"));
  return ode_trajectory_persist(&state->trajectory, state->solution.reached, store);
}
