// The model as the harness sees it.
#include "models/gnlse/output/output.h"

typedef struct {
  GnlsePropagator propagator;
  GnlseEnsemble ensemble;
} State;

static double memory_needed(const void *memory, const FoveaRung *rung) {
  const GnlseSettings *settings = memory;
  // Beside the stepper's arrays: the spectrum, the equation's tables and field, two exchange buffers, the DMDA's
  // indices, and the copies that a snapshot makes.
  const int arrays = spectral_ts_traits(settings->solver.stepper).arrays + 14;
  // With several shots, each rank has all that, and a shot has its spectrum and a copy.
  const double shots = (double)settings->noise.shots,
               all = shots > 1 ? fmin(settings->ranks, shots) * arrays + 2 * shots : arrays;
  return rung->knobs[KNOB_POINTS] * sizeof(Complex) * settings->polarizations * all;
}

static PetscErrorCode create(const FoveaSetup *setup, void **created) {
  const GnlseSettings *settings = setup->settings;
  const bool is_lone = settings->noise.shots == 1;
  State *state;
  PetscCall(PetscNew(&state));
  *created = state;
  PetscCall(gnlse_propagator_create(is_lone ? setup->comm : PETSC_COMM_SELF, setup, &state->propagator));
  PetscCall(gnlse_ensemble_create(setup->comm, &state->propagator, &state->ensemble));
  // The first checkpoints of format 1, all of a lone shot, leave out what follows from the input pulse.
  if (setup->loading && (!is_lone || settings->pulse.shape == PULSE_RUN)) return PETSC_SUCCESS;
  return gnlse_ensemble_launch(&state->ensemble, &state->propagator);
}

static void destroy(void *memory) {
  State *state = memory;
  if (!state) return;
  gnlse_ensemble_free(&state->ensemble);
  gnlse_propagator_free(&state->propagator);
  (void)PetscFree(state);
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  PetscCall(gnlse_ensemble_advance(&state->ensemble, &state->propagator, until, &progress->position));
  progress->unresolved = gnlse_edges_rule_out(&state->ensemble.worst->edges, state->propagator.accuracy);
  return PETSC_SUCCESS;
}

static GnlseEnsemble *ensemble_of(void *state) { return &((State *)state)->ensemble; }
static GnlsePropagator *propagator_of(void *state) { return &((State *)state)->propagator; }

static PetscErrorCode persist(void *state, FoveaStore *store) { return gnlse_persist(ensemble_of(state), store); }

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  const bool at_end = ensemble_of(state)->worst->z == propagator_of(state)->settings->length;
  return gnlse_snapshot(ensemble_of(state), at_end, store);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  return gnlse_diagnose(ensemble_of(state), propagator_of(state), report);
}

static PetscErrorCode export_csv(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  return gnlse_export(ensemble_of(state), dimensions, points, csv);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  return gnlse_refine(ensemble_of(state), propagator_of(state), estimate, rung);
}

static PetscErrorCode compare(void *state, void *other, double *gap) {
  return gnlse_compare(ensemble_of(state), ensemble_of(other), gap);
}

const FoveaModel gnlse_model = {
    .name = "gnlse",
    .summary = "Pulse propagation in an optical fibre, by the generalised nonlinear Schroedinger equation",
    .keys = gnlse_keys,
    .settings_size = sizeof(GnlseSettings),
    .configure = gnlse_configure,
    .memory = memory_needed,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = snapshot,
    .diagnose = diagnose,
    .export = export_csv,
    .refine = refine,
    .compare = compare,
    .destroys_half_made = true,
};
