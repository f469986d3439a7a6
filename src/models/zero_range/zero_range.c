// Hands each of the harness's calls to the chosen method.
#include "models/zero_range/zero_range.h"

#include "models/zero_range/state.h"

enum { GROWTH = 4 }; // of the samples or replicas from rung to rung, which halves the error

static const ZrpMethod *method_for(const ZrpSettings *settings) {
  static const ZrpMethod *const methods[] = {&zrp_exact_method, &zrp_sample_method, &zrp_dynamics_method};
  return methods[settings->method];
}

static const ZrpMethod *method_of(const ZrpState *state) { return method_for(state->settings); }

static double memory(const void *any_settings, const FoveaRung *rung) {
  const ZrpSettings *settings = any_settings;
  return 32 * ((double)settings->particles + 1) + method_for(settings)->memory(settings, rung->knobs[0]);
}

static PetscErrorCode create(const FoveaSetup *setup, void **made) {
  const ZrpMethod *method = method_for(setup->settings);
  ZrpState *state;
  PetscCall(PetscCalloc(method->size, &state));
  *state = (ZrpState){setup->comm, .settings = setup->settings, .count = (int64_t)setup->rung.knobs[0]};
  *made = state;
  PetscCallMPI(MPI_Comm_rank(setup->comm, &state->rank));
  PetscCallMPI(MPI_Comm_size(setup->comm, &state->ranks));
  PetscCall(zrp_rate_tabulate(state->settings, &state->rates));
  PetscCall(zrp_law_weights(state->rates, &state->weights));
  return method->create(state, setup->loading);
}

static void destroy(void *any) {
  ZrpState *state = any;
  method_of(state)->destroy(state);
  zrp_series_free(&state->rates);
  zrp_series_free(&state->weights);
  (void)PetscFree(state);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  return method_of(state)->advance(state, until, progress);
}

static PetscErrorCode persist(void *state, FoveaStore *store) { return method_of(state)->persist(state, store); }

static PetscErrorCode snapshot(void *state, FoveaStore *store) { return method_of(state)->snapshot(state, store); }

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const long long doubtful = ((ZrpState *)state)->settings->rate.doubtful_size;
  if (doubtful)
    fovea_report_warning(
        report,
        "rounding decides which branch of the rate holds at k = %lld; write a threshold as k/n <= 0.7, "
        "which is exact, and not as k <= 0.7*n",
        doubtful);
  return method_of(state)->diagnose(state, report);
}

static PetscErrorCode export(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  (void)points;
  PetscCheck(!dimensions, ((ZrpState *)state)->comm, PETSC_ERR_USER_INPUT,
             "zero-range has no grid; leave out --points");
  return method_of(state)->export(state, csv);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  const double count = (double)((ZrpState *)state)->count;
  if (count < 1e12) *rung = (FoveaRung){.knobs = {GROWTH * count}, .contraction = 1 / sqrt(GROWTH)};
  return PETSC_SUCCESS;
}

// Two means may agree by chance, so the gap is never below two standard errors; the ladder's estimate is then three.
static PetscErrorCode compare(void *state, void *other, double *gap) {
  ZrpAverage mine, theirs;
  PetscCall(method_of(state)->mean_largest(state, &mine));
  PetscCall(method_of(state)->mean_largest(other, &theirs));
  *gap = fmax(fabs(mine.mean - theirs.mean), 2 * mine.error) / fmax(1, mine.mean);
  return PETSC_SUCCESS;
}

const FoveaModel zero_range_model = {
    .name = "zero-range",
    .summary = "Condensation in zero-range processes: the exact law, draws from it, and kinetic Monte Carlo",
    .keys = zrp_keys,
    .settings_size = sizeof(ZrpSettings),
    .configure = zrp_configure,
    .memory = memory,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = snapshot,
    .diagnose = diagnose,
    .export = export,
    .refine = refine,
    .compare = compare,
};
