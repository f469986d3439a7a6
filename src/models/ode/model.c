// The model's table, and the making of a state.
#include "models/ode/state.h"

#include <math.h>
#include <stdlib.h>

enum { DEFAULT_POINTS = 101 };

static int64_t output_points(const Settings *settings) {
  const FoveaInput *input = settings->input;
  if (fovea_input_has(input, "output.times")) return fovea_input_count(input, "output.times");
  return fovea_input_has(input, "output.points") ? fovea_input_integer(input, "output.points") : DEFAULT_POINTS;
}

static double memory(const void *settings_memory, const FoveaRung *rung) {
  const Settings *settings = settings_memory;
  const double n = settings->unknowns, steps = settings->fixed ? settings->span / rung->knobs[KNOB_STEP] : 0;
  // A table may be twice the size of its rows, and a correction needs two more.
  const double rows = 2 * ((double)output_points(settings) + steps * (settings->every_step + 2 * settings->estimates));
  return sizeof(double) * ((n + 1) * (ivp_method_vectors(&settings->method) + rows) +
                           (settings->jacobian == JACOBIAN_DENSE ? 9 * n * n : 0));
}

static PetscErrorCode create_arrays(State *state) {
  const Settings *settings = state->settings;
  const int n = settings->unknowns;
  double **const arrays[] = {&state->u,      &state->u_between, &state->values,       &state->sizes,
                             &state->slopes, &state->bends,     &state->final_errors, &state->work};
  PetscCall(PetscCalloc1(8 * (size_t)n + n, &state->u)); // the work array is twice as long
  for (size_t k = 1; k < 8; k++) *arrays[k] = state->u + k * n;
  for (int i = 0; i < n; i++)
    state->values[i] = state->u[i] = fovea_input_real(settings->input, "initial.%s", unknown_name(settings, i));
  state->trace.width = 1 + TRACE_EXTRAS + n;
  state->crossings.width = n + 2;
  state->steps.width = state->every_step.width = n + 1;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, state->u, &state->solution));
  return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, state->u_between, &state->between);
}

static PetscErrorCode check_problem(State *state) {
  const Settings *settings = state->settings;
  ode_problem_rates(&state->problem, 0, state->u, state->work);
  for (int i = 0; i < settings->unknowns; i++)
    PetscCheck(
        isfinite(state->work[i]), state->comm, PETSC_ERR_USER_INPUT,
        "equations.%s: has no finite value at the start; look for a division by zero, or a root or logarithm of a "
        "negative number, and move start_time off a singular point",
        unknown_name(settings, i));
  PetscCheck(
      settings->method.kind != IVP_PADE || fovea_system_pattern(state->problem.system)->constant, state->comm,
      PETSC_ERR_USER_INPUT,
      "solver.method: %s needs linear equations with constant coefficients; use gaussN or radau-iiaN, which give the "
      "approximants N over N and N - 1 over N",
      settings->method.integrator.name);
  return PETSC_SUCCESS;
}

static PetscErrorCode create_stepper(State *state) {
  const Settings *settings = state->settings;
  const double *knobs = state->rung.knobs, first_step = fovea_input_real(settings->input, "solver.first_step");
  const IvpControl control = {settings->fixed, isnan(first_step) ? 0 : first_step, settings->max_step,
                              .watch_stiffness = true, .persist_dense = true};
  PetscCall(ode_problem_create_ts(&state->problem, settings, &settings->method, &control, ode_problem_rates,
                                  state->solution, &state->ts));
  if (settings->fixed)
    PetscCall(TSSetTimeStep(state->ts, knobs[KNOB_STEP]));
  else
    PetscCall(TSSetTolerances(state->ts, knobs[KNOB_ATOL], NULL, knobs[KNOB_RTOL], NULL));
  PetscBool overridden[2];
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_type", &overridden[0]));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_ivp_method", &overridden[1]));
  PetscCheck(!overridden[0] && !overridden[1], state->comm, PETSC_ERR_USER_INPUT,
             "a PETSc option cannot choose the method here; write solver.method=NAME");
  // Only one of the ranks' equal steppers is monitored.
  int rank;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCall(TSSetFromOptions(state->ts));
  if (rank > 0) PetscCall(TSMonitorCancel(state->ts));
  PetscCall(TSSetUp(state->ts));
  state->status = ivp_status(state->ts);
  return PETSC_SUCCESS;
}

static PetscErrorCode build(State *state) {
  const Settings *settings = state->settings;
  PetscCall(create_arrays(state));
  PetscCall(ode_problem_create(settings, &state->problem));
  PetscCall(check_problem(state));
  PetscCall(create_stepper(state));
  PetscCall(ode_events_create(state));
  PetscCall(ode_sampler_of_list(settings, "probes", &state->probes));
  if (fovea_input_has(settings->input, "output.times"))
    PetscCall(ode_sampler_of_list(settings, "output.times", &state->output));
  else
    PetscCall(ode_sampler_of_range(settings, output_points(settings),
                                   fovea_input_real(settings->input, "output.log_from"), settings->span,
                                   &state->output));
  return ode_state_record(state);
}

PetscErrorCode ode_create(const FoveaSetup *setup, void **created) {
  State *state;
  PetscCall(PetscNew(&state));
  *state = (State){setup->comm,       setup->settings,  setup->rung,      setup->accuracy, setup->memory_limit,
                   .trace_stride = 1, .stopped_by = -1, .stiff_time = -1, .estimate = NAN};
  const PetscErrorCode failure = build(state);
  if (failure) ode_destroy(state);
  *created = failure ? NULL : state;
  return failure;
}

void ode_destroy(void *memory) {
  State *state = memory;
  (void)TSDestroy(&state->ts);
  (void)VecDestroy(&state->solution);
  (void)VecDestroy(&state->between);
  fovea_system_free(state->problem.system);
  ode_sampler_free(&state->output);
  ode_sampler_free(&state->probes);
  Table *const tables[] = {&state->trace, &state->steps, &state->every_step, &state->crossings};
  for (int i = 0; i < 4; i++) free(tables[i]->values);
  (void)PetscFree(state->events);
  (void)PetscFree(state->sides);
  (void)PetscFree(state->u);
  (void)PetscFree(state);
}

const FoveaModel ode_model = {
    .name = "ode",
    .summary = "Systems of ordinary differential equations, stiff or not.",
    .keys = ode_keys,
    .settings_size = sizeof(Settings),
    .configure = ode_configure,
    .memory = memory,
    .create = ode_create,
    .advance = ode_advance,
    .persist = ode_persist,
    .destroy = ode_destroy,
    .snapshot = ode_snapshot,
    .diagnose = ode_diagnose,
    .export = ode_export,
    .refine = ode_refine,
    .compare = ode_compare,
};
