// The life of a state: creating it, stepping it and ending it.
#include "models/gnlse/ensemble.h"

#include <petscdmda.h>
#include <stdlib.h>
#include <string.h>

double gnlse_memory(const void *settings_memory, const FoveaRung *rung) {
  const Settings *settings = settings_memory;
  // Beside the stepper's arrays: the spectrum, the equation's tables and field, two exchange buffers, the DMDA's
  // indices, and the copies that a snapshot makes.
  const int arrays = spectral_ts_arrays(settings->method) + 14;
  int ranks = 1, running;
  if (MPI_Initialized(&running) == MPI_SUCCESS && running) MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  // In an ensemble each rank has all that, and a shot has its spectrum and a copy.
  const double shots = (double)settings->noise.shots,
               all = shots > 1 ? fmin(ranks, shots) * arrays + 2 * shots : arrays;
  return rung->knobs[KNOB_POINTS] * sizeof(Complex) * settings->polarizations * all;
}

static PetscErrorCode create_grid(State *state) {
  const Settings *settings = state->settings;
  const int64_t points = (int64_t)state->rung.knobs[KNOB_POINTS];
  Grid *grid = &state->grid;
  int size;
  *grid = (Grid){settings->noise.shots > 1 ? PETSC_COMM_SELF : state->comm, .polarizations = settings->polarizations,
                 .window = settings->window, .carrier = settings->carrier};
  PetscCallMPI(MPI_Comm_size(grid->comm, &size));
  PetscCheck(points >= size, state->comm, PETSC_ERR_USER_INPUT,
             "grid.points: %lld points are fewer than the %d ranks; use fewer ranks", (long long)points, size);
  const int ranks = settings->distribution == DISTRIBUTE_ALWAYS  ? size
                    : settings->distribution == DISTRIBUTE_NEVER ? 1
                                                                 : spectral_line_useful_ranks(points, size);
  PetscCall(spectral_line_create(grid->comm, points, ranks, &grid->line));
  grid->shape = spectral_line_shape(grid->line);
  return PETSC_SUCCESS;
}

static PetscErrorCode create_solution(State *state) {
  const Grid *grid = &state->grid;
  DM dm;
  PetscCall(spectral_line_create_dm(grid->line, &dm));
  if (grid->polarizations == 2) {
    DM single = dm;
    PetscCall(DMDACreateCompatibleDMDA(single, 4, &dm));
    PetscCall(DMDestroy(&single));
  }
  PetscCall(spectral_allocate(grid_entries(grid), &state->spectrum));
  PetscCall(VecCreateMPIWithArray(grid->comm, 2, (PetscInt)(2 * grid_entries(grid)), PETSC_DECIDE,
                                  (PetscScalar *)state->spectrum, &state->solution));
  PetscCall(VecSetDM(state->solution, dm));
  PetscCall(TSCreate(grid->comm, &state->ts));
  PetscCall(TSSetDM(state->ts, dm));
  PetscCall(DMDestroy(&dm));
  return PETSC_SUCCESS;
}

// A first step that turns the peak's phase by a hundredth of a radian; a poor guess costs a few more.
static double first_step(const Settings *settings) {
  const Segment *segment = settings->segments;
  return fmin(0.01 / fabs(segment_gamma(segment, 0) * settings->pulse.peak_power), segment->length / 1000);
}

static PetscErrorCode set_up_stepper(State *state) {
  const TS ts = state->ts;
  SpectralControl *control;
  PetscCall(spectral_ts_register());
  PetscCall(TSSetType(ts, state->settings->method));
  PetscCall(TSSetSolution(ts, state->solution));
  PetscCall(TSSetTolerances(ts, 0, NULL, state->rung.knobs[KNOB_TOLERANCE], NULL));
  PetscCall(TSSetTimeStep(ts, first_step(state->settings)));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(spectral_ts_control(ts, &control)); // refuses a -ts_type of another kind
  PetscCall(TSGetTimeStep(ts, &state->course.next_step));
  return PETSC_SUCCESS;
}

static PetscErrorCode build(State *state, bool loading) {
  const bool is_ensemble = state->settings->noise.shots > 1;
  // The first checkpoints of format 1 leave out what follows from the input pulse.
  const bool launches = !loading || (!is_ensemble && state->settings->pulse.shape != PULSE_RUN);
  state->worst = &state->course;
  state->must_restart = true;
  PetscCall(create_grid(state));
  PetscCall(create_solution(state));
  PetscCall(set_up_stepper(state));
  if (launches) PetscCall(launch_pulse(state));
  if (is_ensemble) return ensemble_create(state, launches);
  if (launches) PetscCall(course_start(state));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_create(const FoveaSetup *setup, void **created) {
  State *state;
  PetscCall(PetscNew(&state));
  *state = (State){.comm = setup->comm, .settings = setup->settings, .rung = setup->rung, .accuracy = setup->accuracy};
  const PetscErrorCode failure = build(state, setup->loading);
  if (failure) gnlse_destroy(state);
  *created = failure ? NULL : state;
  return failure;
}

void gnlse_destroy(void *memory) {
  State *state = memory;
  if (!state) return;
  (void)TSDestroy(&state->ts);
  (void)VecDestroy(&state->solution);
  (void)PetscFree(state->phase_noise.amplitudes);
  free(state->spectrum);
  ensemble_destroy(state->ensemble);
  equation_destroy(state->equation);
  spectral_line_destroy(state->grid.line);
  (void)PetscFree(state);
}

// Plans differ in rounding, so all the lines of an ensemble take those of the first rank.
static PetscErrorCode tune(State *state) {
  SpectralLine *line = state->grid.line;
  char *wisdom;
  int rank;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  if (!state->ensemble || rank == 0) PetscCall(spectral_line_tune(line));
  if (!state->ensemble) return PETSC_SUCCESS;
  int length = (int)strlen(spectral_line_wisdom(line));
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, state->comm));
  PetscCall(PetscCalloc1(length + 1, &wisdom));
  if (rank == 0) PetscCall(PetscMemcpy(wisdom, spectral_line_wisdom(line), length));
  PetscCallMPI(MPI_Bcast(wisdom, length, MPI_CHAR, 0, state->comm));
  if (rank > 0) PetscCall(spectral_line_adopt(line, wisdom));
  PetscCall(PetscFree(wisdom));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  TSConvergedReason reason;
  if (!state->equation) {
    PetscCall(tune(state));
    PetscCall(equation_create(&state->grid, state->ts, &state->equation));
  }
  if (state->ensemble) {
    PetscCall(ensemble_advance(state, until, progress));
  } else {
    PetscCall(course_step(state, until, &reason));
    PetscCall(course_check(state, 0, &state->course, reason));
    progress->position = state->course.z;
  }
  progress->unresolved = edges_rule_out(state, state->worst);
  return PETSC_SUCCESS;
}
