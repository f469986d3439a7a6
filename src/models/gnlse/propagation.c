// The life of a state: creating it, stepping it and saving it.
#include "models/gnlse/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEPS_BETWEEN_WATCHES = 16 };

double gnlse_memory(const void *settings_memory, const FoveaRung *rung) {
  const Settings *settings = settings_memory;
  // Beside the stepper's arrays: the spectrum, the equation's tables and field, two exchange buffers, the DMDA's
  // indices, and the copies that a snapshot makes.
  const int other_arrays = 14;
  return rung->knobs[KNOB_POINTS] * sizeof(Complex) * (spectral_ts_arrays(settings->method) + other_arrays);
}

static PetscErrorCode create_grid(State *state) {
  const int64_t points = (int64_t)state->rung.knobs[KNOB_POINTS];
  const Distribution distribution = state->settings->distribution;
  int size;
  DM dm;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(state->comm, &size));
  PetscCheck(points >= size, state->comm, PETSC_ERR_USER_INPUT,
             "grid.points: %lld points are fewer than the %d ranks; use fewer ranks", (long long)points, size);
  const int ranks = distribution == DISTRIBUTE_ALWAYS  ? size
                    : distribution == DISTRIBUTE_NEVER ? 1
                                                       : spectral_line_useful_ranks(points, size);
  PetscCall(spectral_line_create(state->comm, points, ranks, &state->line));
  state->shape = spectral_line_shape(state->line);
  PetscCall(spectral_line_create_dm(state->line, &dm));
  PetscCall(DMCreateGlobalVector(dm, &state->spectrum));
  PetscCall(TSCreate(state->comm, &state->ts));
  PetscCall(TSSetDM(state->ts, dm));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A first step that turns the peak's phase by a hundredth of a radian; a poor guess costs a few more.
static double first_step(const State *state) {
  const Settings *settings = state->settings;
  return fmin(0.01 / fabs(settings->fiber.gamma * settings->pulse.peak_power), settings->length / 1000);
}

static PetscErrorCode set_up_stepper(State *state) {
  const double tolerance = state->rung.knobs[KNOB_TOLERANCE];
  const TS ts = state->ts;
  SpectralControl *control;

  PetscFunctionBeginUser;
  PetscCall(spectral_ts_register());
  PetscCall(TSSetType(ts, state->settings->method));
  PetscCall(TSSetSolution(ts, state->spectrum));
  PetscCall(TSSetTolerances(ts, 0, NULL, tolerance, NULL));
  PetscCall(TSSetTimeStep(ts, first_step(state)));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(spectral_ts_control(ts, &control));
  control->fixed = tolerance == 0;
  control->least = state->settings->least_step;
  control->most = state->rung.knobs[KNOB_LONGEST_STEP];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode build(State *state) {
  PetscFunctionBeginUser;
  PetscCall(create_grid(state));
  PetscCall(set_up_stepper(state));
  PetscCall(launch_pulse(state));
  PetscCall(measure_invariant(state, &state->input_invariant));
  PetscCall(edges_watch(state));
  state->edges.input_spectrum = state->edges.spectrum.share;
  state->edges.input_window = state->edges.window.share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode gnlse_create(const FoveaSetup *setup, void **created) {
  State *state;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&state));
  *state = (State){.comm = setup->comm, .settings = setup->settings, .rung = setup->rung, .accuracy = setup->accuracy};
  const PetscErrorCode failure = build(state);
  if (failure) gnlse_destroy(state);
  *created = failure ? NULL : state;
  PetscFunctionReturn(failure);
}

void gnlse_destroy(void *memory) {
  State *state = memory;
  if (!state) return;
  (void)TSDestroy(&state->ts);
  (void)VecDestroy(&state->spectrum);
  equation_destroy(state->equation);
  spectral_line_destroy(state->line);
  (void)PetscFree(state);
}

static PetscErrorCode monitor(const State *state) {
  PetscInt steps;
  PetscReal z;

  PetscFunctionBeginUser;
  PetscCall(TSGetStepNumber(state->ts, &steps));
  PetscCall(TSGetTime(state->ts, &z));
  PetscCall(TSMonitor(state->ts, steps, z, state->spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode check_step(const State *state, double z) {
  TSConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(state->ts, &reason));
  PetscCheck(reason != TS_DIVERGED_NONLINEAR_SOLVE, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the field turns non-finite after z = %.9g m; check the power, fiber.gamma and fiber.gain%s", z,
             state->rung.knobs[KNOB_TOLERANCE] == 0 ? ", or shorten solver.step" : "");
  PetscCheck(reason >= 0, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the step collapses at z = %.9g m, to below %.3g m; check the power, fiber.gamma and fiber.gain, or lower "
             "solver.min_step",
             z, state->settings->least_step);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode gnlse_advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  const Settings *settings = state->settings;
  SpectralHistory *history;
  PetscInt steps;
  PetscReal z;

  PetscFunctionBeginUser;
  if (!state->equation) {
    PetscCall(spectral_line_tune(state->line));
    PetscCall(equation_create(&settings->fiber, state->line, settings->window, state->ts, &state->equation));
    PetscCall(monitor(state));
  }
  PetscCall(TSSetMaxTime(state->ts, until));
  PetscCall(TSSetConvergedReason(state->ts, TS_CONVERGED_ITERATING));
  PetscCall(TSStep(state->ts));
  PetscCall(TSGetTime(state->ts, &z));
  PetscCall(check_step(state, z));
  PetscCall(monitor(state));

  PetscCall(spectral_ts_history(state->ts, &history));
  PetscCall(TSGetStepNumber(state->ts, &steps));
  state->longest_step = fmax(state->longest_step, history->step);
  const bool is_long = history->step * STEPS_BETWEEN_WATCHES * STEPS_BETWEEN_WATCHES > settings->length;
  if (z == until || is_long || steps % STEPS_BETWEEN_WATCHES == 0) PetscCall(edges_watch(state));
  if (z == settings->length) PetscCall(TSViewFromOptions(state->ts, NULL, "-ts_view"));
  progress->position = z;
  progress->unresolved = edges_rule_out(state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode persist_spectrum(State *state, FoveaStore *store) {
  const FoveaArray layout = {FOVEA_COMPLEX, {state->shape->points}, state->shape->first, state->shape->count};
  const bool loading = fovea_store_is_loading(store);
  Complex *natural;
  PetscScalar *spectrum;

  PetscFunctionBeginUser;
  PetscCall(spectral_allocate(layout.count, &natural));
  PetscCall(VecGetArray(state->spectrum, &spectrum));
  if (!loading) PetscCall(spectral_line_sort_spectrum(state->line, (Complex *)spectrum, natural));
  const PetscErrorCode failure = fovea_store_array(store, "spectrum", &layout, natural);
  if (loading && !failure) PetscCall(spectral_line_unsort_spectrum(state->line, natural, (Complex *)spectrum));
  PetscCall(VecRestoreArray(state->spectrum, &spectrum));
  free(natural);
  PetscFunctionReturn(failure);
}

static PetscErrorCode persist_stepper(State *state, FoveaStore *store) {
  SpectralHistory *history;
  PetscInt step_number;
  PetscReal z, next_step;

  PetscFunctionBeginUser;
  PetscCall(spectral_ts_history(state->ts, &history));
  PetscCall(TSGetTime(state->ts, &z));
  PetscCall(TSGetTimeStep(state->ts, &next_step));
  PetscCall(TSGetStepNumber(state->ts, &step_number));
  int64_t steps = step_number;
  PetscCall(fovea_store_real(store, "z", &z));
  PetscCall(fovea_store_real(store, "next_step", &next_step));
  PetscCall(fovea_store_real(store, "last_step", &history->step));
  PetscCall(fovea_store_real(store, "longest_step", &state->longest_step));
  PetscCall(fovea_store_real(store, "frame_rate", &history->frame[0]));
  PetscCall(fovea_store_real(store, "frame_delay", &history->frame[1]));
  PetscCall(fovea_store_integer(store, "steps", &steps));
  PetscCall(fovea_store_integer(store, "evaluations", &history->evaluations));
  PetscCall(fovea_store_integer(store, "rejected_steps", &history->rejections));
  if (!fovea_store_is_loading(store)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSSetTime(state->ts, z));
  PetscCall(TSSetTimeStep(state->ts, next_step));
  PetscCall(TSSetStepNumber(state->ts, (PetscInt)steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode persist_wisdom(State *state, FoveaStore *store) {
  char *wisdom = strdup(spectral_line_wisdom(state->line));

  PetscFunctionBeginUser;
  PetscErrorCode failure = fovea_store_text(store, "fftw_wisdom", &wisdom);
  if (!failure && fovea_store_is_loading(store)) failure = spectral_line_adopt(state->line, wisdom);
  free(wisdom);
  PetscFunctionReturn(failure);
}

PetscErrorCode gnlse_persist(void *memory, FoveaStore *store) {
  State *state = memory;
  Edges *edges = &state->edges;

  PetscFunctionBeginUser;
  PetscCall(persist_spectrum(state, store));
  PetscCall(persist_stepper(state, store));
  PetscCall(persist_wisdom(state, store));
  PetscCall(fovea_store_real(store, "spectrum_edge", &edges->spectrum.share));
  PetscCall(fovea_store_real(store, "spectrum_edge_z", &edges->spectrum.z));
  PetscCall(fovea_store_real(store, "half_spectrum_edge", &edges->half_spectrum.share));
  PetscCall(fovea_store_real(store, "window_edge", &edges->window.share));
  PetscCall(fovea_store_real(store, "window_edge_z", &edges->window.z));
  PetscFunctionReturn(PETSC_SUCCESS);
}
