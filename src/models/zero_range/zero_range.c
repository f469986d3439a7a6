// Hands each of the harness's calls to the chosen method.
#include "models/zero_range/methods/method.h"
#include "models/zero_range/stationary/law.h"

enum { GROWTH = 4 }; // of the samples or replicas from rung to rung, which halves the error

static const ZrpMethod *const methods[] = {&zrp_exact_method, &zrp_sample_method, &zrp_dynamics_method};

static const ZrpMethod *method_of(const ZrpRun *run) { return methods[run->settings->method]; }

static double memory(const void *any_settings, const FoveaRung *rung) {
  const ZrpSettings *settings = any_settings;
  return 32 * ((double)settings->process.particles + 1) + methods[settings->method]->memory(settings, rung->knobs[0]);
}

static PetscErrorCode create(const FoveaSetup *setup, void **made) {
  const ZrpSettings *settings = setup->settings;
  ZrpRun *run;
  PetscCall(PetscCalloc(methods[settings->method]->size, &run));
  *made = run;
  *run = (ZrpRun){
      setup->comm,   settings, settings->process.sites, settings->process.particles, (int64_t)setup->rung.knobs[0],
      setup->loading};
  PetscCallMPI(MPI_Comm_rank(setup->comm, &run->rank));
  PetscCallMPI(MPI_Comm_size(setup->comm, &run->ranks));
  PetscCall(zrp_rate_tabulate(&settings->process, &run->rates));
  PetscCall(zrp_law_weights(run->rates, &run->weights));
  if (settings->method != METHOD_EXACT) {
    PetscCall(PetscCalloc1(2 * run->weights.count, &run->tally.site));
    run->tally.largest = run->tally.site + run->weights.count;
  }
  return method_of(run)->create(run);
}

static void destroy(void *state) {
  ZrpRun *run = state;
  method_of(run)->destroy(run);
  zrp_series_free(&run->rates);
  zrp_series_free(&run->weights);
  (void)PetscFree(run->tally.site);
  (void)PetscFree(run);
}

static PetscErrorCode advance(void *run, double until, FoveaProgress *progress) {
  return method_of(run)->advance(run, until, progress);
}

static PetscErrorCode persist(void *run, FoveaStore *store) { return method_of(run)->persist(run, store); }

static PetscErrorCode snapshot(void *run, FoveaStore *store) { return method_of(run)->snapshot(run, store); }

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const long long doubtful = ((ZrpRun *)state)->settings->process.rate.doubtful_size;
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
  PetscCheck(!dimensions, ((ZrpRun *)state)->comm, PETSC_ERR_USER_INPUT, "zero-range has no grid; leave out --points");
  return method_of(state)->export(state, csv);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  const double count = (double)((ZrpRun *)state)->count;
  if (count < 1e12) *rung = (FoveaRung){.knobs = {GROWTH * count}, .contraction = 1 / sqrt(GROWTH)};
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *state, void *other, double *gap) {
  // Two means may agree by chance, so the gap has a floor in standard errors. At a contraction of 1/2 the ladder's
  // estimate is at least 1.5 gaps, which makes the three errors that `accuracy` promises.
  const double least_errors = 2;
  ZrpAverage mine, theirs;
  PetscCall(method_of(state)->mean_largest(state, &mine));
  PetscCall(method_of(other)->mean_largest(other, &theirs));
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
