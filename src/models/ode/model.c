// Makes, advances, saves and exports a run.
#include "models/ode/state.h"

static PetscErrorCode create(const FoveaSetup *setup, void **created) {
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

static void destroy(void *memory) {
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
static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  OdeState *state = memory;
  OdeSolution *solution = &state->solution;
  const double *values;
  if (state->position == solution->reached && state->events.stopped_by < 0) PetscCall(take_step(state, progress));
  state->position = progress->position = fmin(solution->reached, until);
  PetscCall(ode_solution_at(solution, state->position, &values));
  memcpy(state->values, values, state->settings->unknowns * sizeof(double));
  state->error.largest = NAN;
  progress->finished = is_finished(state);
  if (!progress->finished) return PETSC_SUCCESS;
  if (solution->rank == 0) PetscCall(TSViewFromOptions(solution->ts, NULL, "-ts_view"));
  if (!state->settings->estimates) return PETSC_SUCCESS;
  return ode_estimate_and_correct(solution, &state->trajectory, state->values, &state->error);
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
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

static void destroy_scoped(void **state) { destroy(*state); }

// Output does not change the steps, so taking them again gives the dense output of this very solution.
static PetscErrorCode export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  const OdeState *state = memory;
  const OdeSettings *settings = state->settings;
  const OdeSolution *solution = &state->solution;
  __attribute__((cleanup(destroy_scoped))) void *created = NULL;
  if (dimensions == 0) return ode_export_table(solution, exported_table(state), csv);
  PetscCheck(dimensions == 1 && points[0] >= 2 && (double)points[0] * (settings->unknowns + 1) <= 2e8, solution->comm,
             PETSC_ERR_USER_INPUT,
             "--points takes one number here: how many times, from 2 up to a table of 2e8 numbers");
  PetscCall(create(&(FoveaSetup){solution->comm, settings, solution->rung, state->accuracy}, &created));
  OdeState *again = created;
  OdeSampler *output = &again->trajectory.output;
  ode_sampler_free(output);
  PetscCall(ode_sampler_of_range(settings, points[0], 0, solution->reached, output));
  for (FoveaProgress progress = {0}; !progress.finished && again->solution.reached < solution->reached;)
    PetscCall(advance(again, settings->span, &progress));
  return ode_export_table(solution, &output->table, csv);
}

static double bytes_needed(const void *memory, const FoveaRung *rung) {
  const OdeSettings *settings = memory;
  const double n = settings->unknowns, steps = settings->fixed ? settings->span / rung->knobs[KNOB_STEP] : 0;
  // A table may be twice the size of its rows, and a correction needs two more.
  const double rows = 2 * ((double)settings->output_rows + steps * (settings->every_step + 2 * settings->estimates));
  return sizeof(double) * ((n + 1) * (ivp_method_vectors(&settings->method) + rows) +
                           (settings->jacobian == JACOBIAN_DENSE ? 9 * n * n : 0));
}

const FoveaModel ode_model = {
    .name = "ode",
    .summary = "Systems of ordinary differential equations, stiff or not.",
    .keys = ode_keys,
    .settings_size = sizeof(OdeSettings),
    .configure = ode_configure,
    .memory = bytes_needed,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = ode_snapshot,
    .diagnose = ode_diagnose,
    .export = export,
    .refine = ode_refine,
    .compare = ode_compare,
    .destroys_half_made = true,
};
