// The method `dynamics`. In a step every replica makes the same number of attempts, so the ranks take equally long.
#include "models/zero_range/methods/ensemble.h"
#include "models/zero_range/stationary/law.h"
#include "models/zero_range/stationary/sampler.h"

enum {
  STEP_ATTEMPTS = 1 << 22,
  LEAST_ATTEMPTS = 1 << 12,
  MOST_CHECKED_PARTICLES = 2000, // up to here the exact law costs next to nothing
  LEAST_HOPS = 100,              // of each replica after the burn-in; an empirical floor for error bars
};
static const double hopeless_attempts = 1e17; // decades of computing
// Empirical margins against false alarms: the mean may miss the exact one by this many errors, plus this share of it.
static const double unmixed_errors = 5, unmixed_share = 1e-3;

typedef struct {
  ZrpRun run;
  ZrpEnsemble ensemble;
  double burn_in;            // as it was asked for
  double stationary_largest; // the exact mean, or NaN if it is not known
} Dynamics;

static double memory(const ZrpSettings *settings, double count) {
  const double sites = (double)settings->process.sites, sizes = (double)settings->process.particles + 1;
  const double tables = settings->start == START_STATIONARY ? 32 * (log2(sites) + 5) : 0;
  return count * (sizeof(ZrpReplica) + 28 * sites + 4 * sizes) + (60 + tables) * sizes;
}

static void scatter(RandomStream stream, int64_t sites, int64_t particles, int32_t *occupancy) {
  enum { BATCH = 256 };
  double uniforms[BATCH];
  for (int64_t i = 0; i < particles; i++) {
    if (i % BATCH == 0) random_uniforms(&stream, BATCH, uniforms);
    occupancy[(int64_t)(uniforms[i % BATCH] * (double)sites)]++;
  }
}

static void draw_start(const ZrpSettings *settings, const ZrpSampler *sampler, int64_t replica, int32_t *occupancy) {
  const int64_t n = settings->process.sites, m = settings->process.particles;
  const RandomStream stream = {settings->seed, (uint64_t)replica, STREAM_CONFIGURATION};
  const ZrpStart start = settings->start != START_EXTREMES ? settings->start
                         : replica % 2                     ? START_CONDENSED
                                                           : START_UNIFORM;
  memset(occupancy, 0, n * sizeof *occupancy);
  if (start == START_STATIONARY) zrp_sampler_draw(sampler, stream, occupancy);
  if (start == START_RANDOM) scatter(stream, n, m, occupancy);
  if (start == START_CONDENSED) occupancy[0] = (int32_t)m;
  for (int64_t site = 0; site < n && start == START_UNIFORM; site++)
    occupancy[site] = (int32_t)((site + 1) * m / n - site * m / n);
}

static void set_burn_in(Dynamics *d, double burn_in) {
  d->burn_in = burn_in;
  d->ensemble.recorder.settled = (int64_t)ceil(burn_in / d->ensemble.recorder.span * BINS - 1e-9);
}

static PetscErrorCode create(void *state) {
  Dynamics *d = state;
  const ZrpRun *run = &d->run;
  ZrpEnsemble *e = &d->ensemble;
  const ZrpSettings *settings = run->settings;
  const bool is_stationary = settings->start == START_STATIONARY;
  SCOPED(ZrpSampler) sampler = {0};
  SCOPED_MEMORY int32_t *occupancy = NULL;
  d->stationary_largest = NAN;
  PetscCall(zrp_ensemble_create(run, e));
  if (run->loading) return PETSC_SUCCESS;
  if (is_stationary) PetscCall(zrp_sampler_create(run->comm, run->sites, run->weights, &sampler));
  PetscCall(PetscMalloc1(run->sites, &occupancy));
  for (int64_t i = 0; i < e->local; i++) {
    draw_start(settings, &sampler, e->first + i, occupancy);
    zrp_replica_place(&e->rules, occupancy, NULL, &e->replicas[i]);
  }
  set_burn_in(d, !isnan(settings->burn_in) ? settings->burn_in : is_stationary ? 0 : settings->end_time / 5);
  return zrp_ensemble_largest(e, &e->first_largest);
}

static void destroy(void *state) { zrp_ensemble_free(&((Dynamics *)state)->ensemble); }

// Replicas that are all caught in one metastable state agree with each other, so only this can expose them.
static PetscErrorCode find_stationary_largest(const ZrpRun *run, double *mean) {
  if (run->particles > MOST_CHECKED_PARTICLES || !isnan(*mean)) return PETSC_SUCCESS;
  SCOPED(ZrpLaw) law = {0};
  PetscCall(zrp_law_create(run->comm, run->sites, run->weights, 1e-15, &law));
  while (!zrp_law_is_complete(&law)) PetscCall(zrp_law_step(&law));
  *mean = zrp_law_mean_largest(&law);
  return PETSC_SUCCESS;
}

// The attempts that a replica would need at its last pace, once it has had enough to leave any steep start behind.
static double attempts_needed(const ZrpSettings *settings, const ZrpReplica *replica, double before, int64_t attempts) {
  const double made = (double)replica->stream.position / WORDS_PER_ATTEMPT;
  if (made < 1e7 + 100 * (double)settings->process.particles || replica->reached != replica->time) return 0;
  return (double)attempts * (settings->end_time - replica->reached) / (replica->reached - before);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  Dynamics *d = state;
  ZrpEnsemble *e = &d->ensemble;
  const int64_t attempts = PetscMax(LEAST_ATTEMPTS, STEP_ATTEMPTS / e->run->count);
  struct {
    double reached, negated_need;
  } least = {until, 0};
  for (ZrpReplica *replica = e->replicas; replica < e->replicas + e->local; replica++) {
    const double before = replica->reached;
    zrp_replica_run(&e->rules, &e->recorder, until, attempts, replica);
    least.reached = fmin(least.reached, replica->reached);
    least.negated_need = fmin(least.negated_need, -attempts_needed(e->run->settings, replica, before, attempts));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &least, 2, MPI_DOUBLE, MPI_MIN, e->run->comm));
  progress->position = e->position = least.reached;
  PetscCheck(
      -least.negated_need < hopeless_attempts, e->run->comm, PETSC_ERR_USER_INPUT,
      "end_time: needs more than %g hops, at the pace near t = %g; give an earlier end, or use solver.method exact",
      hopeless_attempts, e->position);
  return e->position >= e->run->settings->end_time ? find_stationary_largest(e->run, &d->stationary_largest)
                                                   : PETSC_SUCCESS;
}

// `fovea resume` may have moved the end or the burn-in.
static PetscErrorCode follow_settings(Dynamics *d) {
  ZrpEnsemble *e = &d->ensemble;
  const ZrpSettings *settings = e->run->settings;
  double farthest = 0;
  for (int64_t i = 0; i < e->local; i++) farthest = fmax(farthest, e->replicas[i].reached);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &farthest, 1, MPI_DOUBLE, MPI_MAX, e->run->comm));
  PetscCheck(farthest <= settings->end_time, e->run->comm, PETSC_ERR_USER_INPUT,
             "end_time: a replica is already at t = %g; give a later end, or start a new run", farthest);
  for (; e->recorder.span < settings->end_time; e->recorder.span *= 2)
    for (int64_t i = 0; i < e->local; i++) zrp_replica_coarsen(&e->replicas[i]);
  const bool moved = !isnan(settings->burn_in) && settings->burn_in != d->burn_in;
  PetscCheck(!moved || settings->burn_in >= farthest, e->run->comm, PETSC_ERR_USER_INPUT,
             "burn_in: the run is already at t = %g; give at least that, or start a new run", farthest);
  if (moved) memset(d->run.tally.site, 0, 2 * e->run->weights.count * sizeof *d->run.tally.site);
  set_burn_in(d, moved ? settings->burn_in : d->burn_in);
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  Dynamics *d = state;
  PetscCall(fovea_store_real(store, "burn_in", &d->burn_in));
  PetscCall(fovea_store_real(store, "stationary_largest", &d->stationary_largest));
  PetscCall(zrp_tally_persist(&d->run, store));
  PetscCall(zrp_ensemble_persist(&d->ensemble, store));
  return fovea_store_is_loading(store) ? follow_settings(d) : PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, FoveaExport *csv) {
  const ZrpEnsemble *e = &((Dynamics *)state)->ensemble;
  ZrpHistory rows;
  PetscCall(zrp_ensemble_history(e, rows));
  PetscCall(fovea_export_header(csv, "t,largest,largest_error,current"));
  return fovea_export_rows(csv, e->run->rank == 0 ? zrp_ensemble_closed_bins(e) + 1 : 0, *rows);
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) {
  Dynamics *d = state;
  ZrpEnsemble *e = &d->ensemble;
  const int64_t kept = PetscMin(e->run->settings->configurations, e->run->count);
  ZrpHistory rows;
  PetscCall(zrp_ensemble_history(e, rows));
  PetscCall(fovea_store_real(store, "burn_in", &d->burn_in));
  PetscCall(fovea_store_array(store, "history",
                              &(FoveaArray){FOVEA_REAL, {zrp_ensemble_closed_bins(e) + 1, COLUMNS}, .replicated = true},
                              rows));
  if (kept > 0) PetscCall(zrp_ensemble_store_occupancy(e, kept, store));
  return zrp_tally_store_laws(e->run, store);
}

static void warn_of_mixing(const Dynamics *d, ZrpAverage largest, ZrpAverage current, double hops,
                           FoveaReport *report) {
  const double exact = d->stationary_largest;
  if (largest.disagree || current.disagree)
    fovea_report_warning(report,
                         "the replicas disagree on the %s by more than their own fluctuations explain, so they have "
                         "not mixed; give a later end_time and burn_in, or start from 'initial: stationary'",
                         largest.disagree ? "largest cluster" : "current");
  if (largest.drifts || current.drifts)
    fovea_report_warning(report,
                         "the %s still drifts after the burn-in, so the averages are not stationary ones; give a "
                         "later end_time and burn_in",
                         largest.drifts ? "largest cluster" : "current");
  else if (d->run.particles > 0 && hops < LEAST_HOPS)
    fovea_report_warning(
        report, "a replica made only about %.0f hops after the burn-in, too few for error bars; give a later end_time",
        hops);
  else if (largest.too_short)
    fovea_report_warning(report,
                         "the run is too short for the largest cluster to forget its past many times, so its error "
                         "bar may be too small; give a later end_time");
  if (fabs(largest.mean - exact) > unmixed_errors * largest.error + unmixed_share * exact)
    fovea_report_warning(report,
                         "mean_largest is %.6g, but in the stationary law it is %.6g, so the run has not mixed; give "
                         "a later end_time and burn_in, or start from 'initial: stationary'",
                         largest.mean, exact);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const Dynamics *d = state;
  const ZrpEnsemble *e = &d->ensemble;
  ZrpAverage now, largest, current, hop_rate;
  double counts[2] = {0}; // of hops, and of random numbers
  PetscCall(zrp_ensemble_largest(e, &now));
  PetscCall(zrp_ensemble_average(e, RECORD_AREA, &largest));
  PetscCall(zrp_ensemble_average(e, current_field(e), &current));
  PetscCall(zrp_ensemble_average(e, RECORD_HOPS, &hop_rate));
  for (const ZrpReplica *r = e->replicas; r < e->replicas + e->local; r++) {
    for (int bin = 0; bin <= BINS; bin++) counts[0] += r->records[bin][RECORD_HOPS];
    counts[1] += (double)r->stream.position;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_DOUBLE, MPI_SUM, e->run->comm));
  fovea_report_real(report, "mean_largest", largest.mean);
  fovea_report_real(report, "mean_largest_error", largest.error);
  fovea_report_real(report, "largest_per_site", largest.mean / e->rules.sites);
  if (!isnan(d->stationary_largest)) fovea_report_real(report, "stationary_largest", d->stationary_largest);
  fovea_report_real(report, "current", current.mean);
  fovea_report_real(report, "current_error", current.error);
  fovea_report_real(report, "hop_rate", hop_rate.mean);
  fovea_report_real(report, "hop_rate_error", hop_rate.error);
  fovea_report_real(report, "autocorrelation_time", largest.correlation * bin_start(&e->recorder, 1));
  fovea_report_series(report, "largest", NULL, now.mean);
  fovea_report_series(report, "largest_error", NULL, now.error);
  fovea_report_integer(report, "replicas", e->run->count);
  fovea_report_integer(report, "events", (int64_t)counts[0]);
  fovea_report_integer(report, "random_numbers", (int64_t)counts[1]);
  if (e->run->ranks > e->run->count)
    fovea_report_note(report, "there are more ranks than replicas, so some are idle; more replicas would cost no time");
  const double hops =
      hop_rate.mean * divisor_of(e, RECORD_HOPS) * (double)(zrp_ensemble_closed_bins(e) - e->recorder.settled);
  if (e->position < e->run->settings->end_time) return PETSC_SUCCESS;
  if (isnan(largest.mean))
    fovea_report_warning(
        report, "the run ends within its burn-in, to t = %g, so it has no averages; give a later end_time", d->burn_in);
  warn_of_mixing(d, largest, current, hops, report);
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_largest(void *state, ZrpAverage *average) {
  return zrp_ensemble_average(&((Dynamics *)state)->ensemble, RECORD_AREA, average);
}

const ZrpMethod zrp_dynamics_method = {sizeof(Dynamics), memory,   create,   advance, persist,
                                       destroy,          snapshot, diagnose, export,  mean_largest};
