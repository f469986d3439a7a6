// Hands each of the harness's calls to the chosen method.
#include "models/zero_range/zero_range.h"

#include "models/zero_range/methods/method.h"
#include "models/zero_range/stationary/law.h"

enum { GROWTH = 4 }; // of the samples or replicas from rung to rung, which halves the error

static const ZrpMethod *const methods[] = {&zrp_exact_method, &zrp_sample_method, &zrp_dynamics_method};

typedef struct {
  ZrpRun run;
  const ZrpMethod *method;
  void *own; // the method's state
} State;

static double memory(const void *any_settings, const FoveaRung *rung) {
  const ZrpSettings *settings = any_settings;
  return 32 * ((double)settings->process.particles + 1) + methods[settings->method]->memory(settings, rung->knobs[0]);
}

static PetscErrorCode create(const FoveaSetup *setup, void **made) {
  const ZrpSettings *settings = setup->settings;
  State *s;
  PetscCall(PetscNew(&s));
  *made = s;
  s->run = (ZrpRun){setup->comm, .settings = settings, settings->process.sites, settings->process.particles,
                    (int64_t)setup->rung.knobs[0]};
  s->method = methods[settings->method];
  PetscCallMPI(MPI_Comm_rank(setup->comm, &s->run.rank));
  PetscCallMPI(MPI_Comm_size(setup->comm, &s->run.ranks));
  PetscCall(zrp_rate_tabulate(&settings->process, &s->run.rates));
  PetscCall(zrp_law_weights(s->run.rates, &s->run.weights));
  PetscCall(PetscCalloc(s->method->size, &s->own));
  return s->method->create(&s->run, setup->loading, s->own);
}

static void destroy(void *state) {
  State *s = state;
  if (s->own) s->method->destroy(s->own);
  zrp_series_free(&s->run.rates);
  zrp_series_free(&s->run.weights);
  (void)PetscFree(s->own);
  (void)PetscFree(s);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  const State *s = state;
  return s->method->advance(s->own, until, progress);
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  const State *s = state;
  return s->method->persist(s->own, store);
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  const State *s = state;
  return s->method->snapshot(s->own, store);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const State *s = state;
  const long long doubtful = s->run.settings->process.rate.doubtful_size;
  if (doubtful)
    fovea_report_warning(
        report,
        "rounding decides which branch of the rate holds at k = %lld; write a threshold as k/n <= 0.7, "
        "which is exact, and not as k <= 0.7*n",
        doubtful);
  return s->method->diagnose(s->own, report);
}

static PetscErrorCode export(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  const State *s = state;
  (void)points;
  PetscCheck(!dimensions, s->run.comm, PETSC_ERR_USER_INPUT, "zero-range has no grid; leave out --points");
  return s->method->export(s->own, csv);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  const double count = (double)((State *)state)->run.count;
  if (count < 1e12) *rung = (FoveaRung){.knobs = {GROWTH * count}, .contraction = 1 / sqrt(GROWTH)};
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *state, void *other, double *gap) {
  // Two means may agree by chance, so the gap has a floor in standard errors. At a contraction of 1/2 the ladder's
  // estimate is at least 1.5 gaps, which makes the three errors that `accuracy` promises.
  const double least_errors = 2;
  const State *s = state;
  ZrpAverage mine, theirs;
  PetscCall(s->method->mean_largest(s->own, &mine));
  PetscCall(s->method->mean_largest(((State *)other)->own, &theirs));
  *gap = fmax(fabs(mine.mean - theirs.mean), least_errors * mine.error) / fmax(1, mine.mean);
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
    .destroys_half_made = true,
};
