// The method `sample`. A draw depends only on the seed and its number, so the state is just the counts so far.
#include "models/zero_range/methods/method.h"
#include "models/zero_range/stationary/sampler.h"

enum { STEP_WORK = 1 << 22, LEAST_STEP = 16 }; // in sites and particles, and in draws

typedef struct {
  ZrpRun run;
  ZrpSampler sampler;
  int32_t *occupancy; // made with the sampler, at the first draw
  int64_t drawn;
  double log_partition;
} Sample;

static double memory(const ZrpSettings *settings, double count) {
  const double sites = (double)settings->process.sites;
  return 32 * (log2(sites) + 5) * ((double)settings->process.particles + 1) +
         sites * (4 + 8 * fmin(count, (double)settings->configurations));
}

static PetscErrorCode create(void *state) {
  ((Sample *)state)->log_partition = NAN;
  return PETSC_SUCCESS;
}

static void destroy(void *state) {
  Sample *s = state;
  zrp_sampler_free(&s->sampler);
  (void)PetscFree(s->occupancy);
}

static PetscErrorCode prepare(Sample *s) {
  if (s->occupancy) return PETSC_SUCCESS;
  PetscCall(zrp_sampler_create(s->run.comm, s->run.sites, s->run.weights, &s->sampler));
  s->log_partition = wide_log(s->sampler.partition);
  return PetscMalloc1(s->sampler.sites, &s->occupancy);
}

static void draw(Sample *s, int64_t number) {
  zrp_sampler_draw(&s->sampler, (RandomStream){s->run.settings->seed, (uint64_t)number, STREAM_CONFIGURATION},
                   s->occupancy);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  Sample *s = state;
  const ZrpRun *run = &s->run;
  PetscCall(prepare(s));
  const int64_t goal = (int64_t)fmin(until, (double)run->count);
  const int64_t most = PetscMax(LEAST_STEP * run->ranks, STEP_WORK / (s->sampler.sites + s->sampler.particles));
  const int64_t count = PetscMin(most, goal - s->drawn);
  for (int64_t i = share_start(run, run->rank, count); i < share_start(run, run->rank + 1, count); i++) {
    int32_t largest = 0;
    draw(s, s->drawn + i);
    for (int64_t site = 0; site < s->sampler.sites; site++) {
      run->tally.site[s->occupancy[site]]++;
      largest = PetscMax(largest, s->occupancy[site]);
    }
    run->tally.largest[largest]++;
  }
  s->drawn += count;
  *progress = (FoveaProgress){s->drawn == goal && isfinite(until) ? until : (double)s->drawn, s->drawn == run->count};
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  Sample *s = state;
  PetscCall(fovea_store_integer(store, "drawn", &s->drawn));
  PetscCall(fovea_store_real(store, "log_partition", &s->log_partition));
  return zrp_tally_persist(&s->run, store);
}

// They are drawn again, rather than kept through the run.
static PetscErrorCode store_configurations(Sample *s, FoveaStore *store) {
  const ZrpRun *run = &s->run;
  const int64_t sites = run->sites, count = PetscMin(run->settings->configurations, s->drawn);
  const int64_t first = share_start(run, run->rank, count), local = share_start(run, run->rank + 1, count) - first;
  SCOPED_MEMORY int64_t *rows = NULL;
  PetscCall(prepare(s));
  PetscCall(PetscMalloc1(local * sites, &rows));
  for (int64_t i = 0; i < local; i++) {
    draw(s, first + i);
    for (int64_t site = 0; site < sites; site++) rows[i * sites + site] = s->occupancy[site];
  }
  return fovea_store_array(store, "occupancy", &(FoveaArray){FOVEA_INT64, {count, sites}, first, local}, rows);
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  Sample *s = state;
  if (s->drawn == s->run.count && s->run.settings->configurations > 0) PetscCall(store_configurations(s, store));
  return zrp_tally_store_laws(&s->run, store);
}

static PetscErrorCode mean_largest(void *state, ZrpAverage *average) {
  const Sample *s = state;
  const int64_t sizes = s->run.weights.count;
  const double count = (double)s->drawn;
  SCOPED_MEMORY double *laws = NULL;
  double mean = 0;
  PetscCall(zrp_tally_laws(&s->run, &laws));
  for (int64_t k = 0; k < sizes; k++) mean += (double)k * laws[sizes + k];
  const double variance = zrp_variance(&s->run, laws + sizes, mean);
  // Draws that all agree do not show that the next would, so the error is at least that of one draw off by one.
  const double least = s->run.sites > 1 && sizes > 2 ? 1 / count : 0;
  *average = (ZrpAverage){count > 0 ? mean : NAN, count > 1 ? fmax(sqrt(variance / (count - 1)), least) : INFINITY};
  return PETSC_SUCCESS;
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const Sample *s = state;
  ZrpAverage largest;
  PetscCall(mean_largest(state, &largest));
  fovea_report_series(report, "mean_largest", NULL, largest.mean);
  fovea_report_series(report, "mean_largest_error", NULL, largest.error);
  fovea_report_real(report, "largest_per_site", largest.mean / (double)s->run.sites);
  fovea_report_real(report, "log_partition", s->log_partition);
  fovea_report_integer(report, "samples", s->drawn);
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, FoveaExport *csv) {
  const Sample *s = state;
  SCOPED_MEMORY double *laws = NULL;
  PetscCall(zrp_tally_laws(&s->run, &laws));
  return zrp_laws_export(&s->run, laws, laws + s->run.weights.count, csv);
}

const ZrpMethod zrp_sample_method = {sizeof(Sample), memory,   create,   advance, persist,
                                     destroy,        snapshot, diagnose, export,  mean_largest};
