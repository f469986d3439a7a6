// The method `exact`. A step is the law at one site, or a band of the law of the largest cluster.
#include "models/zero_range/methods/method.h"
#include "models/zero_range/stationary/law.h"

typedef struct {
  ZrpRun run;
  ZrpLaw law;
} Exact;

// Two series for each number of sites in a band, and a few more.
static double memory(const ZrpSettings *settings, double count) {
  (void)count;
  return 16 * (2 * (double)PetscMin(settings->process.sites, LAW_MOST_IN_BAND) + 10) *
         ((double)settings->process.particles + 1);
}

static PetscErrorCode create(void *state) {
  Exact *e = state;
  return zrp_law_create(e->run.comm, e->run.sites, e->run.weights, e->run.settings->negligible, &e->law);
}

static void destroy(void *state) { zrp_law_free(&((Exact *)state)->law); }

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  (void)until;
  ZrpLaw *law = &((Exact *)state)->law;
  PetscCall(zrp_law_step(law));
  *progress = (FoveaProgress){(double)law->steps, zrp_law_is_complete(law)};
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  ZrpLaw *law = &((Exact *)state)->law;
  const FoveaArray wide = {FOVEA_REAL, {2}, .replicated = true},
                   sizes = {FOVEA_REAL, {law->weights.count}, .replicated = true};
  PetscCall(fovea_store_integer(store, "steps", &law->steps));
  PetscCall(fovea_store_integer(store, "unknown", &law->unknown));
  PetscCall(fovea_store_array(store, "partition", &wide, &law->partition));
  PetscCall(fovea_store_array(store, "hop_rate", &wide, &law->hop_rate));
  PetscCall(fovea_store_array(store, "site_law", &sizes, law->site));
  return fovea_store_array(store, "largest_law", &sizes, law->largest);
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  const Exact *e = state;
  return zrp_laws_store(&e->run, e->law.site, e->law.largest, store);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const Exact *e = state;
  const ZrpLaw *law = &e->law;
  const ZrpSettings *settings = e->run.settings;
  if (law->steps == 0) return PETSC_SUCCESS;
  if (zrp_law_is_complete(law)) {
    const double mean = zrp_law_mean_largest(law);
    fovea_report_real(report, "mean_largest", mean);
    fovea_report_real(report, "largest_per_site", mean / (double)law->sites);
    fovea_report_real(report, "largest_deviation", sqrt(zrp_variance(&e->run, law->largest, mean)));
  }
  const double hop_rate = wide_value(law->hop_rate);
  fovea_report_real(report, "log_partition", wide_log(law->partition));
  fovea_report_real(report, "hop_rate", hop_rate);
  fovea_report_real(report, "current", settings->process.is_ring ? settings->process.bias * hop_rate : hop_rate);
  if (zrp_law_is_complete(law)) fovea_report_real(report, "error_estimate", zrp_exact_error(settings));
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, FoveaExport *csv) {
  const Exact *e = state;
  return zrp_laws_export(&e->run, e->law.site, e->law.largest, csv);
}

const ZrpMethod zrp_exact_method = {sizeof(Exact), memory,   create,   advance, persist,
                                    destroy,       snapshot, diagnose, export};
