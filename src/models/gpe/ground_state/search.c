#include "models/gpe/ground_state/search.h"

#include "models/gpe/ground_state/guess.h"

// These are all empirical. Residuals are shares of the state's energy scale.
static const double TRIAL_RESIDUAL = 1e-4;    // at which guesses are ranked
static const double RESIDUAL_PER_EDGE = 1e-2; // times the spectrum's edge, is below the grid's own error
// A ground state with more than this at the spectrum's edge may have the wrong vortices, so no rung starts from it.
static const double TRUSTED_EDGE = 3e-3;
// The iterations of a stage before the last; and those without progress, after which rounding has stopped the descent.
enum { LONGEST_STAGE = 1000, PATIENCE = 30 };

static void release_work(GpeSearch *search) {
  gpe_descent_destroy(search->descent);
  free(search->lowest);
  search->descent = NULL;
  search->lowest = NULL;
}

void gpe_search_free(GpeSearch *search) {
  release_work(search);
  free(search->ground_spectra);
}

static void begin_stage(GpeSearch *search) {
  gpe_descent_destroy(search->descent);
  search->descent = NULL;
  search->stage_iterations = search->idle_iterations = 0;
  search->least_residual = INFINITY;
}

static PetscErrorCode begin_guess(const GpeSearch *search, GpeCondensate *c) {
  const GpeStart *guess = &c->settings->guess;
  if (!start_has_field(guess)) PetscCall(gpe_guess_make(c, search->start));
  PetscCall(gpe_start_apply(c, guess));
  return gpe_start_normalise(c, true, guess->section);
}

static PetscErrorCode check_rotation(const GpeCondensate *c) {
  bool outrun;
  PetscCall(gpe_trap_is_outrun(c->h, &outrun));
  PetscCheck(
      !outrun, c->comm, PETSC_ERR_USER_INPUT,
      "%s: %g is faster than the trap can hold: the potential less the centrifugal one is lowest at the side of the "
      "domain, so there is no ground state; rotate more slowly than the weakest trap frequency, add a steeper "
      "term such as (x^2 + y^2)^2, or widen the domain if it has one",
      c->h->terms->rotation_key, c->h->rotation);
  return PETSC_SUCCESS;
}

// Starting from the rung before is faster, and it keeps whatever the energy leaves open, such as a lattice's angle.
PetscErrorCode gpe_search_begin(GpeSearch *search, GpeCondensate *c, const GpeSearch *previous,
                                const GpeCondensate *previous_c) {
  *search = (GpeSearch){.active = true, .starts = 1, .residual = INFINITY, .lowest_energy = INFINITY};
  begin_stage(search);
  if (c->h->terms != &c->settings->ground_terms) PetscCall(gpe_condensate_use_terms(c, &c->settings->ground_terms, 0));
  PetscCall(gpe_condensate_check_potential(c));
  PetscCall(check_rotation(c));
  if (previous && !previous->active &&
      largest_edge(previous->ground.edges[SPECTRUM_EDGE]) < fmax(TRUSTED_EDGE, c->accuracy)) {
    PetscCall(gpe_condensate_resample(
        c, previous_c->grid, previous->ground_spectra ? previous->ground_spectra : previous_c->spectra, c->spectra));
    return gpe_start_normalise(c, true, "grid.points");
  }
  if (!start_has_field(&c->settings->guess)) PetscCall(gpe_guess_plan(c, &search->starts, search->wanted));
  return begin_guess(search, c);
}

static bool is_trial(const GpeSearch *search) { return search->starts > 1 && search->start < search->starts; }
static bool is_coarse(const GpeCondensate *c) { return c->halvings[0] + c->halvings[1] + c->halvings[2] > 0; }

// A stage before the last ends when its residual is below the grid's own error. So does the last one with vortices or
// interfaces, unless the input says otherwise: the grid pins them faintly, and they would creep for thousands of steps.
static PetscErrorCode is_settled(const GpeSearch *search, const GpeCondensate *c, bool *settled) {
  const GpeSettings *settings = c->settings;
  const GpeDescent *descent = search->descent;
  const bool may_creep = !settings->has_residual && (c->h->rotation != 0 || gpe_hamiltonian_separates(c->h));
  const bool may_be_dropped = c->accuracy > 0 && !settings->solver.has_points;
  double scale = INFINITY, wanted = c->rung.knobs[KNOB_RESIDUAL];
  bool is_last = !is_trial(search) && !is_coarse(c);
  GpeObservables observables;
  for (int j = 0; j < settings->components; j++) scale = fmin(scale, descent->scales[j]);
  if (!settings->has_residual) wanted *= fmin(scale, 1);
  if (is_trial(search)) {
    wanted = fmax(wanted, TRIAL_RESIDUAL * scale);
  } else if (!is_last || may_creep || may_be_dropped) {
    PetscCall(gpe_measure_spectra(c->h, c->spectra, &observables));
    const double edge = largest_edge(observables.edges[SPECTRUM_EDGE]);
    is_last = is_last && !(may_be_dropped && edge > c->accuracy);
    if (!is_last || may_creep) wanted = fmax(wanted, RESIDUAL_PER_EDGE * edge * scale);
  }
  const bool is_stuck = search->least_residual < descent->rounding && search->idle_iterations >= PATIENCE;
  *settled = search->residual <= wanted || is_stuck || (!is_last && search->stage_iterations >= LONGEST_STAGE);
  return PETSC_SUCCESS;
}

static PetscErrorCode finish_trial(GpeSearch *search, GpeCondensate *c) {
  const int64_t modes = c->h->components * c->grid->modes;
  GpeObservables observables;
  PetscCall(gpe_measure(c->h, c->spectra, false, &observables));
  // A tie goes to the earlier guess, whatever the rounding of this number of ranks.
  const double energy = energy_of(observables.total);
  if (energy + 1e-9 * fabs(energy) < search->lowest_energy) {
    if (!search->lowest) PetscCall(spectral_allocate(modes, &search->lowest));
    PetscCall(PetscArraycpy(search->lowest, c->spectra, modes));
    search->lowest_energy = energy;
  }
  if (++search->start < search->starts) return begin_guess(search, c);
  PetscCall(PetscArraycpy(c->spectra, search->lowest, modes));
  release_work(search);
  return PETSC_SUCCESS;
}

static PetscErrorCode finish_stage(GpeSearch *search, GpeCondensate *c) {
  int64_t halvings[AXES];
  if (is_trial(search)) {
    PetscCall(finish_trial(search, c));
  } else if (is_coarse(c)) {
    for (int axis = 0; axis < AXES; axis++) halvings[axis] = PetscMax(0, c->halvings[axis] - 1);
    release_work(search);
    PetscCall(gpe_condensate_use_grid(c, halvings, &c->settings->ground_terms, 0));
    PetscCall(gpe_start_normalise(c, true, "grid.points"));
  } else {
    release_work(search);
    search->active = false;
    PetscCall(gpe_condensate_measure(c, 0));
    search->ground = c->present;
  }
  begin_stage(search);
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_search_step(GpeSearch *search, GpeCondensate *c, GpeChecks *checks) {
  bool settled;
  PetscCheck(
      search->iterations < c->settings->most_iterations, c->comm, PETSC_ERR_NOT_CONVERGED,
      "the search for the ground state has a residual of %.2g after %lld iterations; go on with 'fovea resume' and a "
      "higher ground_state.max_iterations, or start again with a higher ground_state.tolerance",
      search->residual, (long long)search->iterations);
  if (!search->descent) PetscCall(gpe_descent_create(c->h, c->settings->norms, &search->descent));
  PetscCall(gpe_descent_evaluate(search->descent, c->spectra));
  PetscCheck(isfinite(search->descent->size), c->comm, PETSC_ERR_NOT_CONVERGED,
             "the energy overflows in the search for the ground state; scale down %s, %s or norm",
             c->h->terms->potential_key, c->h->terms->interaction_key);
  search->residual = search->descent->size;
  search->idle_iterations = search->residual < 0.9 * search->least_residual ? 0 : search->idle_iterations + 1;
  if (search->idle_iterations == 0) search->least_residual = search->residual;
  PetscCall(gpe_checks_in_search(checks, c));
  PetscCall(gpe_checks_raise(checks, c, true, 0));
  PetscCall(is_settled(search, c, &settled));
  search->iterations++;
  search->stage_iterations++;
  return settled ? finish_stage(search, c) : gpe_descent_step(search->descent, c->spectra);
}
