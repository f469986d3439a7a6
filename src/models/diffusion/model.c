// The model: a rung's creation, its steps and its checkpoints.
#include "models/diffusion/state.h"

// A rung that fails with fewer values than this may just be too coarse, so the ladder tries the next.
enum { COARSE_VALUES = 5000 };

static double memory(const void *context, const FoveaRung *rung) {
  const DiffusionSettings *settings = context;
  const int vectors = 24 + (settings->equation.end_time > 0 ? ivp_method_vectors(&settings->time.method) : 0);
  return settings->space->values(settings, rung) *
         (settings->space->bytes_each(settings) + (double)sizeof(double) * vectors);
}

static void destroy(void *context) {
  DiffusionState *state = context;
  diffusion_evolution_destroy(&state->evolution);
  (void)VecDestroy(&state->u);
  (void)VecDestroy(&state->answer);
  diffusion_space_destroy(&state->space);
  diffusion_terms_destroy(&state->terms);
  (void)PetscFree(state);
}

static PetscErrorCode make_vector(DiffusionState *state) {
  PetscCall(VecDuplicate(state->space->volumes, &state->u));
  state->evolution.free_part = state->u;
  return PETSC_SUCCESS;
}

static PetscErrorCode start_steady(DiffusionState *state, DiffusionState *previous) {
  DiffusionSpace *space = state->space;
  for (int s = 0; s < state->settings->equation.species; s++)
    PetscCheck(space->diffusivity[s] > 0 || state->settings->equation.velocity_count || state->terms.reacts,
               space->comm, PETSC_ERR_USER_INPUT,
               "%s: is 0 everywhere, so there is no steady state to find; make it positive",
               state->settings->equation.diffusivity[s].key);
  if (!previous) PetscCall(diffusion_check_solvability(&state->setup, space));
  state->guessed =
      previous && previous->solved && previous->setup.rung.knobs[KNOB_SPACE] < state->setup.rung.knobs[KNOB_SPACE];
  PetscCall(state->guessed ? diffusion_field_on(previous, false, state, &state->u) : make_vector(state));
  if (!state->guessed) PetscCall(space->type->initial(space, state->u));
  return space->type->impose(space, 0, false, state->u);
}

static PetscErrorCode start_in_time(DiffusionState *state) {
  DiffusionSpace *space = state->space;
  PetscCall(make_vector(state));
  PetscCall(space->type->initial(space, state->u));
  PetscCall(space->type->impose(space, 0, false, state->u));
  const double step = state->evolution.step;
  if (step > 0) PetscCall(diffusion_settle_step(&state->evolution, state->u, step == state->settings->time.step));
  return VecPointwiseMult(state->u, state->u, space->free);
}

static PetscErrorCode create(const FoveaSetup *setup, void **made) {
  const DiffusionSettings *settings = setup->settings;
  const double *knobs = setup->rung.knobs;
  DiffusionState *state;
  PetscCall(PetscNew(&state));
  *made = state;
  state->setup = *setup;
  state->setup.loading = false; // for the other spaces that a steady solve makes from it
  state->setup.previous = NULL;
  state->settings = settings;
  diffusion_terms_create(&settings->equation, &state->terms);
  PetscCall(diffusion_space_create(setup, &state->terms, &state->space));
  state->evolution = (DiffusionEvolution){state->space, .step = knobs[KNOB_STEP], knobs[KNOB_TOLERANCE],
                                          .relative = setup->accuracy == 0 && settings->tolerance == 0};
  if (setup->loading) return PETSC_SUCCESS;
  return settings->equation.end_time > 0 ? start_in_time(state)
                                         : start_steady(state, (DiffusionState *)setup->previous);
}

static PetscErrorCode explain_failure(DiffusionState *state) {
  const DiffusionEvolution *evolution = &state->evolution;
  MPI_Comm comm = state->space->comm;
  PetscReal size;
  PetscCheck(
      state->outcome.verdict != STEADY_SINGULAR, comm, PETSC_ERR_NOT_CONVERGED,
      "the linear equations could not be solved; they may be singular, as where the diffusivity is 0 or a source "
      "that grows with u resonates. Check those, or try solver.linear: direct");
  PetscCheck(
      state->outcome.verdict != STEADY_NOT_FOUND, comm, PETSC_ERR_NOT_CONVERGED,
      "no steady state was found, by Newton's method or by following u in time; there may be none. Give a better "
      "first guess as initial, or give end_time to see what u does");
  PetscCall(VecNorm(state->u, NORM_INFINITY, &size));
  PetscCheck(
      evolution->step == 0, comm, PETSC_ERR_NOT_CONVERGED,
      "the step from t = %.9g failed, where u has reached %.3g; either u blows up, or the step of %.3g is too long "
      "for the source. Use a shorter solver.step, or leave it and solver.stepper out",
      evolution->time, (double)size, evolution->step);
  SETERRQ(
      comm, PETSC_ERR_NOT_CONVERGED,
      "the steps shrank to nothing at t = %.9g, where u has reached %.3g; it blows up there, or a source stops being "
      "finite. Check the source, or end earlier",
      evolution->time, (double)size);
}

static PetscErrorCode advance_steady(DiffusionState *state, bool *failed) {
  bool has_guess = state->guessed;
  for (int s = 0; s < state->settings->equation.species; s++)
    has_guess |= state->settings->equation.initial[s].formula != NULL;
  if (!has_guess) PetscCall(diffusion_steady_guess(&state->setup, state->space, state->u));
  PetscCall(diffusion_steady_solve(state->space, diffusion_solver_goal(state), state->u, &state->outcome));
  state->solved = state->outcome.verdict == STEADY_SOLVED;
  *failed = !state->solved;
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *context, double until, FoveaProgress *progress) {
  DiffusionState *state = context;
  const DiffusionSettings *settings = state->settings;
  bool failed;
  PetscInt size;
  if (state->gave_up) PetscCall(explain_failure(state));
  PetscCall(VecDestroy(&state->answer));
  PetscCall(settings->equation.end_time > 0 ? diffusion_evolution_advance(&state->evolution, until, &failed)
                                            : advance_steady(state, &failed));
  progress->position = state->evolution.time;
  progress->finished = state->solved;
  if (!failed) return PETSC_SUCCESS;
  PetscCall(VecGetSize(state->u, &size));
  const bool may_be_coarse =
      settings->equation.velocity_count || state->outcome.verdict != STEADY_SOLVED || state->evolution.step > 0;
  if (state->setup.accuracy == 0 || !may_be_coarse || size > COARSE_VALUES / (state->space->dimensions == 1 ? 10 : 1))
    PetscCall(explain_failure(state));
  progress->unresolved = state->gave_up = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_flag(FoveaStore *store, const char *name, bool *flag) {
  int64_t value = *flag;
  PetscCall(fovea_store_integer(store, name, &value));
  *flag = value;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_steady(DiffusionState *state, FoveaStore *store) {
  DiffusionSteadyOutcome *outcome = &state->outcome;
  PetscCall(persist_flag(store, "guessed", &state->guessed));
  PetscCall(persist_flag(store, "solved", &state->solved));
  PetscCall(persist_flag(store, "fell_back", &outcome->fell_back));
  PetscCall(fovea_store_integer(store, "linear_iterations", &outcome->iterations));
  PetscCall(fovea_store_integer(store, "newton_iterations", &outcome->newton_iterations));
  return fovea_store_array(store, "imbalance",
                           &(FoveaArray){FOVEA_REAL, {state->settings->equation.species}, .replicated = true},
                           outcome->imbalance);
}

static PetscErrorCode persist(void *context, FoveaStore *store) {
  DiffusionState *state = context;
  DiffusionSpace *space = state->space;
  bool extrapolated = state->answer != NULL;
  if (space->type->persist) PetscCall(space->type->persist(space, store));
  if (!state->u) PetscCall(make_vector(state));
  PetscCall(fovea_store_vec(store, "u", NULL, state->u));
  PetscCall(persist_flag(store, "extrapolated", &extrapolated));
  if (extrapolated && !state->answer) PetscCall(VecDuplicate(state->u, &state->answer));
  if (extrapolated) PetscCall(fovea_store_vec(store, "answer", NULL, state->answer));
  PetscCall(fovea_store_array(store, "trend",
                              &(FoveaArray){FOVEA_REAL, {sizeof(DiffusionTrend) / sizeof(double)}, .replicated = true},
                              &state->trend));
  return state->settings->equation.end_time > 0 ? diffusion_evolution_persist(&state->evolution, store)
                                                : persist_steady(state, store);
}

const FoveaModel diffusion_model = {
    .name = "diffusion",
    .summary = "Advection, diffusion and reaction, steady or in time, in a box or on a Gmsh mesh",
    .keys = diffusion_keys,
    .settings_size = sizeof(DiffusionSettings),
    .configure = diffusion_configure,
    .memory = memory,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = diffusion_snapshot,
    .diagnose = diffusion_diagnose,
    .export = diffusion_export,
    .refine = diffusion_refine,
    .compare = diffusion_compare,
    .extrapolate = diffusion_extrapolate,
    .destroys_half_made = true,
};
