// The model as the harness sees it: a state passes from the search for the ground state to the dynamics.
#include "models/common/spectral_ladder.h"
#include "models/gpe/state.h"

static double memory_needed(const void *memory, const FoveaRung *rung) {
  const GpeSettings *settings = memory;
  // In complex arrays. A component has its spectrum, its potential at two times, its slots, and a ladder's copy.
  const double each = settings->terms.rotates || settings->ground_terms.rotates ? 5 : 4, search = 6;
  const double dynamics = settings->end > 0 ? 1 + spectral_ts_traits(settings->solver.stepper).arrays : 0;
  const double shared = settings->box.dimensions == 1 ? 10 : 4; // wave numbers, exchanges, and a snapshot's copies
  return rung->knobs[KNOB_POINTS] * sizeof(Complex) * (settings->components * (each + fmax(search, dynamics)) + shared);
}

static PetscErrorCode begin_dynamics(GpeState *state) {
  GpeCondensate *c = &state->c;
  const GpeSettings *settings = c->settings;
  if (c->accuracy > 0 && settings->seeks_ground) {
    const int64_t modes = settings->components * c->grid->modes;
    PetscCall(spectral_allocate(modes, &state->search.ground_spectra));
    PetscCall(PetscArraycpy(state->search.ground_spectra, c->spectra, modes));
  }
  if (c->h->terms != &settings->terms) PetscCall(gpe_condensate_use_terms(c, &settings->terms, 0));
  PetscCall(gpe_start_apply(c, &settings->initial));
  if (!settings->seeks_ground) PetscCall(gpe_start_normalise(c, settings->has_norms, "initial"));
  return gpe_checks_begin(&state->checks, c);
}

static PetscErrorCode create(const FoveaSetup *setup, void **created) {
  const GpeSettings *settings = setup->settings;
  const GpeState *previous = setup->previous;
  GpeState *state;
  PetscCall(PetscNew(&state));
  *created = state;
  GpeCondensate *c = state->dynamics.c = &state->c;
  *c = (GpeCondensate){setup->comm, settings, setup->rung, setup->accuracy, .box = settings->box};
  PetscCallMPI(MPI_Comm_size(c->comm, &c->ranks));
  if (setup->loading) return PETSC_SUCCESS;
  if (previous && c->rung.knobs[KNOB_POINTS] != (double)spectral_box_points(&settings->box))
    PetscCall(PetscArraycpy(c->box.points, previous->next_points, c->box.dimensions));
  if (previous && previous->checks.trouble == COLLAPSE) state->checks.collapses = previous->checks.collapses;
  PetscCheck(spectral_box_points(&c->box) >= c->ranks, c->comm, PETSC_ERR_USER_INPUT,
             "grid.points: the grid has fewer points than the %d ranks; use fewer ranks", c->ranks);
  // The dynamics' own terms and phase come first, so that a fault in them shows before the search.
  PetscCall(gpe_condensate_use_grid(c, (int64_t[AXES]){0}, state_terms(state), 0));
  PetscCall(gpe_condensate_check_potential(c));
  if (!settings->seeks_ground) return begin_dynamics(state);
  PetscCall(gpe_start_apply(c, &settings->initial));
  return gpe_search_begin(&state->search, c, previous ? &previous->search : NULL, previous ? &previous->c : NULL);
}

static void destroy(void *memory) {
  GpeState *state = memory;
  if (!state) return;
  gpe_dynamics_free(&state->dynamics);
  gpe_search_free(&state->search);
  gpe_condensate_free(&state->c);
  (void)PetscFree(state);
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  GpeState *state = memory;
  GpeCondensate *c = &state->c;
  GpeChecks *checks = &state->checks;
  const bool was_searching = state->search.active;
  PetscCall(gpe_checks_raise(checks, c, was_searching, state->dynamics.clock.time));
  c->knows_present = false;
  PetscCall(spectral_grid_tune(c->grid));
  PetscCall(was_searching ? gpe_search_step(&state->search, c, checks)
                          : gpe_dynamics_step(&state->dynamics, checks, until));
  if (was_searching && !state->search.active) {
    progress->prepared = c->settings->end > 0;
    progress->finished = !progress->prepared;
    PetscCall(progress->prepared ? begin_dynamics(state) : gpe_checks_begin(checks, c));
  }
  progress->position = state->dynamics.clock.time;
  progress->unresolved = gpe_checks_rule_out(checks, c, state->search.wanted, progress->position);
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) { return gpe_snapshot(&((GpeState *)state)->c, store); }

static PetscErrorCode export_csv(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  return gpe_export(&((GpeState *)state)->c, dimensions, points, csv);
}

// A rung starts from the ground state of the one before, and so shares its constant phase.
static PetscErrorCode compare(void *first, void *second, double *gap) {
  const bool in_order = ((GpeState *)first)->c.grid->points >= ((GpeState *)second)->c.grid->points;
  const GpeState *finer = in_order ? first : second, *coarser = in_order ? second : first;
  const GpeCondensate *fine = &finer->c;
  const int64_t modes = fine->settings->components * fine->grid->modes;
  SCOPED_ARRAY Complex *difference = NULL;
  PetscCall(spectral_allocate(modes, &difference));
  PetscCall(gpe_condensate_resample(fine, coarser->c.grid, coarser->c.spectra, difference));
  SIMD for (int64_t i = 0; i < modes; i++) difference[i] -= fine->spectra[i];
  double squares[] = {spectral_real_overlap(modes, difference, difference),
                      spectral_real_overlap(modes, fine->spectra, fine->spectra)};
  PetscCall(spectral_sum_ranks(fine->comm, squares, sizeof squares));
  *gap = spectral_gap(squares[0], squares[1], 1 + (double)finer->dynamics.clock.steps);
  return PETSC_SUCCESS;
}

const FoveaModel gpe_model = {
    .name = "gpe",
    .summary = "Ground states and dynamics of condensates, by the Gross-Pitaevskii equation in 1 to 3 dimensions",
    .keys = gpe_keys,
    .settings_size = sizeof(GpeSettings),
    .configure = gpe_configure,
    .memory = memory_needed,
    .create = create,
    .advance = advance,
    .persist = gpe_persist,
    .destroy = destroy,
    .snapshot = snapshot,
    .diagnose = gpe_diagnose,
    .export = export_csv,
    .refine = gpe_refine,
    .compare = compare,
    .destroys_half_made = true,
};
