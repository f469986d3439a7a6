// The life of a state: creating it, and passing from the search for the ground state to the dynamics.
#include "models/gpe/state.h"

#include <math.h>
#include <stdlib.h>

double gpe_memory(const void *memory, const FoveaRung *rung) {
  const Settings *settings = memory;
  // In complex arrays. A component has its spectrum, its potential at two times, its slots, and a ladder's copy.
  const double each = settings->terms.rotates || settings->ground_terms.rotates ? 5 : 4, search = 6;
  const double dynamics = settings->end > 0 ? 1 + spectral_ts_arrays(settings->method) : 0;
  const double shared = settings->box.dimensions == 1 ? 10 : 4; // wave numbers, exchanges, and a snapshot's copies
  return rung->knobs[KNOB_POINTS] * sizeof(Complex) * (settings->components * (each + fmax(search, dynamics)) + shared);
}

PetscErrorCode state_new_grid(const State *state, const SpectralBox *box, SpectralGrid **grid) {
  const Distribution distribution = state->settings->distribution;
  int ranks;
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  if (distribution != DISTRIBUTE_ALWAYS)
    ranks = distribution == DISTRIBUTE_NEVER ? 1 : spectral_grid_useful_ranks(box, ranks);
  PetscCall(spectral_grid_create(state->comm, box, ranks, grid));
  return PETSC_SUCCESS;
}

PetscErrorCode state_resample(const State *state, const SpectralGrid *from, const Complex *spectra,
                              Complex *resampled) {
  for (int j = 0; j < state->settings->components; j++)
    PetscCall(spectral_grid_resample(from, spectra + j * from->modes, state->grid, resampled + j * state->grid->modes));
  return PETSC_SUCCESS;
}

static PetscErrorCode use_terms(State *state, const Terms *terms) {
  hamiltonian_destroy(state->h);
  state->h = NULL;
  state->knows_present = false;
  PetscCall(hamiltonian_create(state->grid, state->settings, terms, &state->h));
  PetscCall(hamiltonian_set_time(state->h, state->dynamics.clock.time));
  return PETSC_SUCCESS;
}

PetscErrorCode state_use_terms(State *state) {
  const Settings *settings = state->settings;
  return use_terms(state, state->search.active || settings->end == 0 ? &settings->ground_terms : &settings->terms);
}

PetscErrorCode state_use_grid(State *state, const int64_t halvings[AXES]) {
  SpectralGrid *old_grid = state->grid;
  Complex *old_spectra = state->spectra;
  SpectralBox box = state->box;
  for (int axis = 0; axis < AXES; axis++) {
    state->search.halvings[axis] = halvings[axis];
    if (halvings[axis])
      box.points[axis] = spectral_grid_good_size(box.dimensions, ldexp((double)box.points[axis], (int)-halvings[axis]));
  }
  PetscCall(state_new_grid(state, &box, &state->grid));
  PetscCall(spectral_allocate(state->settings->components * state->grid->modes, &state->spectra));
  if (old_spectra) PetscCall(state_resample(state, old_grid, old_spectra, state->spectra));
  free(old_spectra);
  spectral_grid_destroy(old_grid);
  PetscCall(state_use_terms(state));
  return PETSC_SUCCESS;
}

PetscErrorCode state_check_potential(const State *state) {
  Flaw flaw = state->h->flaw;
  PetscCall(flaw_share(state->comm, &flaw));
  PetscCheck(!flaw.found, state->comm, PETSC_ERR_USER_INPUT,
             "%s: is not finite at %s; soften it there, or cap it with min or max", state->h->terms->potential_key,
             phrase_of_position(state->box.dimensions, flaw.at).chars);
  return PETSC_SUCCESS;
}

PetscErrorCode state_measure(State *state) {
  if (state->knows_present) return PETSC_SUCCESS;
  PetscCall(hamiltonian_set_time(state->h, state->dynamics.clock.time));
  PetscCall(measure(state->h, state->spectra, true, &state->present));
  if (state->box.dimensions == 2) PetscCall(count_vortices(state->h, state->spectra, &state->present));
  state->knows_present = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode begin_dynamics(State *state) {
  const Settings *settings = state->settings;
  if (state->accuracy > 0 && settings->seeks_ground) {
    const int64_t modes = settings->components * state->grid->modes;
    PetscCall(spectral_allocate(modes, &state->ground_spectra));
    PetscCall(PetscArraycpy(state->ground_spectra, state->spectra, modes));
  }
  if (state->h->terms != &settings->terms) PetscCall(state_use_terms(state));
  PetscCall(start_apply(state, &settings->initial));
  if (!settings->seeks_ground) PetscCall(start_normalise(state, "initial"));
  PetscCall(watch_begin(state));
  return PETSC_SUCCESS;
}

static PetscErrorCode build(State *state, const State *previous) {
  const Settings *settings = state->settings;
  int ranks;
  if (previous && state->rung.knobs[KNOB_POINTS] != (double)spectral_box_points(&settings->box))
    PetscCall(PetscArraycpy(state->box.points, previous->next_points, AXES));
  if (previous && previous->watch.trouble == COLLAPSE) state->watch.collapses = previous->watch.collapses;
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  PetscCheck(spectral_box_points(&state->box) >= ranks, state->comm, PETSC_ERR_USER_INPUT,
             "grid.points: the grid has fewer points than the %d ranks; use fewer ranks", ranks);
  // The dynamics' own terms come first, so that a fault in them shows before the search.
  PetscCall(state_use_grid(state, (int64_t[AXES]){0}));
  PetscCall(state_check_potential(state));
  if (!settings->seeks_ground) return begin_dynamics(state);
  PetscCall(start_apply(state, &settings->initial));
  PetscCall(search_begin(state, previous));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_create(const FoveaSetup *setup, void **created) {
  const Settings *settings = setup->settings;
  State *state;
  PetscCall(PetscNew(&state));
  *state = (State){setup->comm, settings, setup->rung, setup->accuracy, settings->box};
  const PetscErrorCode failure = setup->loading ? PETSC_SUCCESS : build(state, setup->previous);
  if (failure) gpe_destroy(state);
  *created = failure ? NULL : state;
  return failure;
}

void gpe_destroy(void *memory) {
  State *state = memory;
  if (!state) return;
  dynamics_release(&state->dynamics);
  search_release(&state->search);
  hamiltonian_destroy(state->h);
  spectral_grid_destroy(state->grid);
  free(state->spectra);
  free(state->ground_spectra);
  (void)PetscFree(state);
}

PetscErrorCode gpe_advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  const bool was_searching = state->search.active;
  PetscCall(watch_raise(state));
  state->knows_present = false;
  PetscCall(spectral_grid_tune(state->grid));
  PetscCall(was_searching ? search_step(state) : dynamics_step(state, until));
  if (was_searching && !state->search.active) {
    progress->prepared = state->settings->end > 0;
    progress->finished = !progress->prepared;
    PetscCall(progress->prepared ? begin_dynamics(state) : watch_begin(state));
  }
  progress->position = state->dynamics.clock.time;
  progress->unresolved = watch_rules_out(state);
  return PETSC_SUCCESS;
}
