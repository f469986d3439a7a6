// The stages of the search for the ground state. One step of the run is one iteration.
#include "models/gpe/state.h"

#include <math.h>
#include <stdlib.h>

// Guesses are ranked at this residual, as a part of the energy scale. Likewise for each share at the spectrum's edge.
static const double TRIAL_RESIDUAL = 1e-4, RESIDUAL_PER_EDGE = 1e-2;
// A ground state with more than this at the spectrum's edge may have the wrong vortices, so no rung starts from it.
static const double TRUSTED_EDGE = 3e-3;
enum { LONGEST_STAGE = 1000, PATIENCE = 30 };

void search_release(Search *search) {
  descent_destroy(search->descent);
  free(search->lowest);
  search->descent = NULL;
  search->lowest = NULL;
}

static void begin_stage(State *state) {
  Search *search = &state->search;
  descent_destroy(search->descent);
  search->descent = NULL;
  search->stage_iterations = search->idle_iterations = 0;
  search->least_residual = INFINITY;
}

static PetscErrorCode begin_guess(State *state) {
  const Start *guess = &state->settings->guess;
  if (!start_has_field(guess)) PetscCall(guess_make(state, state->search.start));
  PetscCall(start_apply(state, guess));
  PetscCall(start_normalise(state, guess->section));
  return PETSC_SUCCESS;
}

static PetscErrorCode check_rotation(const State *state) {
  bool outrun;
  PetscCall(trap_is_outrun(state->h, &outrun));
  PetscCheck(
      !outrun, state->comm, PETSC_ERR_USER_INPUT,
      "%s: %g is faster than the trap can hold: the potential less the centrifugal one is lowest at the side of the "
      "domain, so there is no ground state; rotate more slowly than the weakest trap frequency, add a steeper "
      "term such as (x^2 + y^2)^2, or widen the domain if it has one",
      state->h->terms->rotation_key, state->h->rotation);
  return PETSC_SUCCESS;
}

// Starting from the rung before is faster, and it keeps whatever the energy leaves open, such as a lattice's angle.
PetscErrorCode search_begin(State *state, const State *previous) {
  Search *search = &state->search;
  *search = (Search){.active = true, .starts = 1, .residual = INFINITY, .lowest_energy = INFINITY};
  begin_stage(state);
  if (state->h->terms != &state->settings->ground_terms) PetscCall(state_use_terms(state));
  PetscCall(state_check_potential(state));
  PetscCall(check_rotation(state));
  if (previous && !previous->search.active &&
      largest_edge(previous->ground.edges[SPECTRUM_EDGE]) < fmax(TRUSTED_EDGE, state->accuracy)) {
    PetscCall(state_resample(state, previous->grid,
                             previous->ground_spectra ? previous->ground_spectra : previous->spectra, state->spectra));
    return start_normalise(state, "grid.points");
  }
  if (!start_has_field(&state->settings->guess)) PetscCall(guess_plan(state));
  PetscCall(begin_guess(state));
  return PETSC_SUCCESS;
}

static bool is_trial(const Search *search) { return search->starts > 1 && search->start < search->starts; }
static bool is_coarse(const Search *search) {
  return search->halvings[0] + search->halvings[1] + search->halvings[2] > 0;
}

// A stage before the last ends when its residual is below the grid's own error. So does the last one with vortices or
// interfaces, unless the input says otherwise: the grid pins them faintly, and they would creep for thousands of steps.
static PetscErrorCode is_settled(const State *state, bool *settled) {
  const Settings *settings = state->settings;
  const Search *search = &state->search;
  const Descent *descent = search->descent;
  const bool may_creep = !settings->has_residual && (state->h->rotation != 0 || hamiltonian_separates(state->h));
  const bool may_be_dropped = state->accuracy > 0 && !settings->has_points;
  double scale = INFINITY, wanted = state->rung.knobs[KNOB_RESIDUAL];
  bool is_last = !is_trial(search) && !is_coarse(search);
  Measures measures;
  for (int j = 0; j < settings->components; j++) scale = fmin(scale, descent->scales[j]);
  if (!settings->has_residual) wanted *= fmin(scale, 1);
  if (is_trial(search)) {
    wanted = fmax(wanted, TRIAL_RESIDUAL * scale);
  } else if (!is_last || may_creep || may_be_dropped) {
    PetscCall(measure_spectra(state->h, state->spectra, &measures));
    const double edge = largest_edge(measures.edges[SPECTRUM_EDGE]);
    is_last = is_last && !(may_be_dropped && edge > state->accuracy);
    if (!is_last || may_creep) wanted = fmax(wanted, RESIDUAL_PER_EDGE * edge * scale);
  }
  const bool is_stuck = search->least_residual < descent->rounding && search->idle_iterations >= PATIENCE;
  *settled = search->residual <= wanted || is_stuck || (!is_last && search->stage_iterations >= LONGEST_STAGE);
  return PETSC_SUCCESS;
}

static PetscErrorCode finish_trial(State *state) {
  Search *search = &state->search;
  const int64_t modes = state->h->components * state->grid->modes;
  Measures measures;
  PetscCall(measure(state->h, state->spectra, false, &measures));
  // A tie goes to the earlier guess, whatever the rounding of this number of ranks.
  const double energy = energy_of(measures.total);
  if (energy + 1e-9 * fabs(energy) < search->lowest_energy) {
    if (!search->lowest) PetscCall(spectral_allocate(modes, &search->lowest));
    PetscCall(PetscArraycpy(search->lowest, state->spectra, modes));
    search->lowest_energy = energy;
  }
  if (++search->start < search->starts) return begin_guess(state);
  PetscCall(PetscArraycpy(state->spectra, search->lowest, modes));
  search_release(search);
  return PETSC_SUCCESS;
}

static PetscErrorCode finish_stage(State *state) {
  Search *search = &state->search;
  int64_t halvings[AXES];
  if (is_trial(search)) {
    PetscCall(finish_trial(state));
  } else if (is_coarse(search)) {
    for (int axis = 0; axis < AXES; axis++) halvings[axis] = PetscMax(0, search->halvings[axis] - 1);
    search_release(search);
    PetscCall(state_use_grid(state, halvings));
    PetscCall(start_normalise(state, "grid.points"));
  } else {
    search_release(search);
    search->active = false;
    PetscCall(state_measure(state));
    state->ground = state->present;
  }
  begin_stage(state);
  return PETSC_SUCCESS;
}

PetscErrorCode search_step(State *state) {
  Search *search = &state->search;
  bool settled;
  PetscCheck(
      search->iterations < state->settings->most_iterations, state->comm, PETSC_ERR_NOT_CONVERGED,
      "the search for the ground state has a residual of %.2g after %lld iterations; go on with 'fovea resume' and a "
      "higher ground_state.max_iterations, or start again with a higher ground_state.tolerance",
      search->residual, (long long)search->iterations);
  if (!search->descent) PetscCall(descent_create(state->h, state->settings->norms, &search->descent));
  PetscCall(descent_evaluate(search->descent, state->spectra));
  PetscCheck(isfinite(search->descent->size), state->comm, PETSC_ERR_NOT_CONVERGED,
             "the energy overflows in the search for the ground state; scale down %s, %s or norm",
             state->h->terms->potential_key, state->h->terms->interaction_key);
  search->residual = search->descent->size;
  search->idle_iterations = search->residual < 0.9 * search->least_residual ? 0 : search->idle_iterations + 1;
  if (search->idle_iterations == 0) search->least_residual = search->residual;
  PetscCall(watch_search(state));
  PetscCall(watch_raise(state));
  PetscCall(is_settled(state, &settled));
  search->iterations++;
  search->stage_iterations++;
  PetscCall(settled ? finish_stage(state) : descent_step(search->descent, state->spectra));
  return PETSC_SUCCESS;
}
