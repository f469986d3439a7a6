// The method `sample`. A draw depends only on the seed and its number, so the state is just the counts so far.
#include "models/zero_range/state.h"

enum { STEP_WORK = 1 << 22, LEAST_STEP = 16 }; // in sites and particles, and in draws

typedef struct {
  ZrpState base;
  ZrpSampler sampler;
  int32_t *occupancy; // made with the sampler, at the first draw
  ZrpTally tally;
  int64_t drawn;
  double log_partition;
} Sample;

static double memory(const ZrpSettings *settings, double count) {
  const double sites = (double)settings->sites;
  return 32 * (log2(sites) + 5) * ((double)settings->particles + 1) +
         sites * (4 + 8 * fmin(count, (double)settings->configurations));
}

static PetscErrorCode create(ZrpState *state, bool loading) {
  (void)loading;
  ((Sample *)state)->log_partition = NAN;
  return zrp_tally_create(state, &((Sample *)state)->tally);
}

static void destroy(void *state) {
  Sample *s = state;
  zrp_sampler_free(&s->sampler);
  zrp_tally_free(&s->tally);
  (void)PetscFree(s->occupancy);
}

static PetscErrorCode prepare(Sample *s) {
  if (s->occupancy) return PETSC_SUCCESS;
  PetscCall(zrp_sampler_create(s->base.comm, s->base.settings->sites, s->base.weights, &s->sampler));
  s->log_partition = wide_log(s->sampler.partition);
  return PetscMalloc1(s->sampler.sites, &s->occupancy);
}

static void draw(Sample *s, int64_t number) {
  zrp_sampler_draw(&s->sampler, (RandomStream){s->base.settings->seed, (uint64_t)number, STREAM_CONFIGURATION},
                   s->occupancy);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  Sample *s = state;
  const ZrpState *base = state;
  PetscCall(prepare(s));
  const int64_t goal = (int64_t)fmin(until, (double)base->count);
  const int64_t most = PetscMax(LEAST_STEP * base->ranks, STEP_WORK / (s->sampler.sites + s->sampler.particles));
  const int64_t count = PetscMin(most, goal - s->drawn);
  for (int64_t i = share_start(base, base->rank, count); i < share_start(base, base->rank + 1, count); i++) {
    int32_t largest = 0;
    draw(s, s->drawn + i);
    for (int64_t site = 0; site < s->sampler.sites; site++) {
      s->tally.site[s->occupancy[site]]++;
      largest = PetscMax(largest, s->occupancy[site]);
    }
    s->tally.largest[largest]++;
  }
  s->drawn += count;
  *progress = (FoveaProgress){s->drawn == goal && isfinite(until) ? until : (double)s->drawn, s->drawn == base->count};
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  Sample *s = state;
  PetscCall(fovea_store_integer(store, "drawn", &s->drawn));
  PetscCall(fovea_store_real(store, "log_partition", &s->log_partition));
  return zrp_tally_persist(state, &s->tally, store);
}

// They are drawn again, rather than kept through the run.
static PetscErrorCode store_configurations(Sample *s, FoveaStore *store) {
  const ZrpState *base = &s->base;
  const int64_t sites = base->settings->sites, count = PetscMin(base->settings->configurations, s->drawn);
  const int64_t first = share_start(base, base->rank, count), local = share_start(base, base->rank + 1, count) - first;
  int64_t *rows;
  PetscCall(prepare(s));
  PetscCall(PetscMalloc1(local * sites, &rows));
  for (int64_t i = 0; i < local; i++) {
    draw(s, first + i);
    for (int64_t site = 0; site < sites; site++) rows[i * sites + site] = s->occupancy[site];
  }
  const PetscErrorCode code =
      fovea_store_array(store, "occupancy", &(FoveaArray){FOVEA_INT64, {count, sites}, first, local}, rows);
  PetscCall(PetscFree(rows));
  return code;
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  Sample *s = state;
  if (s->drawn == s->base.count && s->base.settings->configurations > 0) PetscCall(store_configurations(s, store));
  return zrp_tally_store_laws(state, &s->tally, store);
}

static PetscErrorCode mean_largest(void *state, ZrpAverage *average) {
  const Sample *s = state;
  const int64_t sizes = s->base.weights.count;
  const double count = (double)s->drawn;
  double *laws, mean = 0, variance = 0;
  PetscCall(zrp_tally_laws(state, &s->tally, &laws));
  for (int64_t k = 0; k < sizes; k++) mean += (double)k * laws[sizes + k];
  for (int64_t k = 0; k < sizes; k++) variance += ((double)k - mean) * ((double)k - mean) * laws[sizes + k];
  // Draws that all agree do not show that the next would.
  const double least = s->base.settings->sites > 1 && sizes > 2 ? 1 / count : 0;
  *average = (ZrpAverage){count > 0 ? mean : NAN, count > 1 ? fmax(sqrt(variance / (count - 1)), least) : INFINITY};
  return PetscFree(laws);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const Sample *s = state;
  ZrpAverage largest;
  PetscCall(mean_largest(state, &largest));
  fovea_report_series(report, "mean_largest", NULL, largest.mean);
  fovea_report_series(report, "mean_largest_error", NULL, largest.error);
  fovea_report_real(report, "largest_per_site", largest.mean / (double)s->base.settings->sites);
  fovea_report_real(report, "log_partition", s->log_partition);
  fovea_report_integer(report, "samples", s->drawn);
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, FoveaExport *csv) {
  const Sample *s = state;
  double *laws;
  PetscCall(zrp_tally_laws(state, &s->tally, &laws));
  PetscCall(zrp_laws_export(state, laws, laws + s->base.weights.count, csv));
  return PetscFree(laws);
}

const ZrpMethod zrp_sample_method = {sizeof(Sample), memory,   create,   advance, persist,
                                     destroy,        snapshot, diagnose, export,  mean_largest};
