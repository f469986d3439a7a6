// The method `dynamics`. In a step every replica makes the same number of attempts, so the ranks take equally long.
#include "models/zero_range/state.h"

enum {
  STEP_ATTEMPTS = 1 << 22,
  LEAST_ATTEMPTS = 1 << 12,
  MOST_CHECKED_PARTICLES = 2000, // up to here the exact law costs next to nothing
};
static const double hopeless_attempts = 1e17;

static double memory(const ZrpSettings *settings, double count) {
  const double sites = (double)settings->sites, sizes = (double)settings->particles + 1;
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
  const int64_t n = settings->sites, m = settings->particles;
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

static void set_burn_in(ZrpDynamics *d, double burn_in) {
  d->burn_in = burn_in;
  d->recorder.settled = (int64_t)ceil(burn_in / d->recorder.span * BINS - 1e-9);
}

static PetscErrorCode start(ZrpDynamics *d) {
  const ZrpSettings *settings = d->base.settings;
  const bool is_stationary = settings->start == START_STATIONARY;
  ZrpSampler sampler = {0};
  ZrpAverage largest;
  int32_t *occupancy;
  if (is_stationary) PetscCall(zrp_sampler_create(d->base.comm, settings->sites, d->base.weights, &sampler));
  PetscCall(PetscMalloc1(settings->sites, &occupancy));
  for (int64_t i = 0; i < d->local; i++) {
    draw_start(settings, &sampler, d->first + i, occupancy);
    zrp_replica_place(&d->rules, occupancy, NULL, &d->replicas[i]);
  }
  zrp_sampler_free(&sampler);
  set_burn_in(d, !isnan(settings->burn_in) ? settings->burn_in : is_stationary ? 0 : settings->end_time / 5);
  PetscCall(zrp_dynamics_largest_now(d, &largest));
  d->first_largest = largest.mean, d->first_error = largest.error;
  return PetscFree(occupancy);
}

static PetscErrorCode create(ZrpState *state, bool loading) {
  ZrpDynamics *d = (ZrpDynamics *)state;
  const ZrpSettings *settings = state->settings;
  d->first = share_start(state, state->rank, state->count);
  d->local = share_start(state, state->rank + 1, state->count) - d->first;
  d->recorder = (ZrpRecorder){settings->end_time, .tally = &d->tally};
  d->stationary_largest = NAN;
  PetscCall(zrp_rules_create(settings->sites, state->rates, settings->is_ring, settings->bias, &d->rules));
  PetscCall(zrp_tally_create(state, &d->tally));
  PetscCall(PetscCalloc1(d->local, &d->replicas));
  for (int64_t i = 0; i < d->local; i++)
    PetscCall(zrp_replica_create(&d->rules, (RandomStream){settings->seed, (uint64_t)(d->first + i), STREAM_HOPS},
                                 &d->replicas[i]));
  return loading ? PETSC_SUCCESS : start(d);
}

static void destroy(void *state) {
  ZrpDynamics *d = state;
  for (int64_t i = 0; i < d->local; i++) zrp_replica_free(&d->replicas[i]);
  (void)PetscFree(d->replicas);
  zrp_tally_free(&d->tally);
  zrp_rules_free(&d->rules);
}

// Replicas that are all caught in one metastable state agree with each other, so only this can expose them.
static PetscErrorCode find_stationary_largest(ZrpDynamics *d) {
  const ZrpState *base = &d->base;
  if (base->settings->particles > MOST_CHECKED_PARTICLES || !isnan(d->stationary_largest)) return PETSC_SUCCESS;
  ZrpLaw law;
  PetscCall(zrp_law_create(base->comm, base->settings->sites, base->weights, 1e-15, &law));
  while (!zrp_law_is_complete(&law)) PetscCall(zrp_law_step(&law));
  d->stationary_largest = zrp_law_mean_largest(&law);
  zrp_law_free(&law);
  return PETSC_SUCCESS;
}

// The attempts that a replica would need at its last pace, once it has had enough to leave any steep start behind.
static double attempts_needed(const ZrpDynamics *d, const ZrpReplica *replica, double before, int64_t attempts) {
  const ZrpSettings *settings = d->base.settings;
  const double made = (double)replica->stream.position / WORDS_PER_ATTEMPT;
  if (made < 1e7 + 100 * (double)settings->particles || replica->reached != replica->time) return 0;
  return (double)attempts * (settings->end_time - replica->reached) / (replica->reached - before);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  ZrpDynamics *d = state;
  const int64_t attempts = PetscMax(LEAST_ATTEMPTS, STEP_ATTEMPTS / d->base.count);
  struct {
    double reached, negated_need;
  } least = {until, 0};
  for (ZrpReplica *replica = d->replicas; replica < d->replicas + d->local; replica++) {
    const double before = replica->reached;
    zrp_replica_run(&d->rules, &d->recorder, until, attempts, replica);
    least.reached = fmin(least.reached, replica->reached);
    least.negated_need = fmin(least.negated_need, -attempts_needed(d, replica, before, attempts));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &least, 2, MPI_DOUBLE, MPI_MIN, d->base.comm));
  progress->position = d->position = least.reached;
  PetscCheck(
      -least.negated_need < hopeless_attempts, d->base.comm, PETSC_ERR_USER_INPUT,
      "end_time: needs more than %g hops, at the pace near t = %g; give an earlier end, or use solver.method exact",
      hopeless_attempts, d->position);
  return d->position >= d->base.settings->end_time ? find_stationary_largest(d) : PETSC_SUCCESS;
}

// A row of `rows` for each of this rank's replicas among the first few.
static PetscErrorCode store_rows(ZrpDynamics *d, const char *name, FoveaElement element, int64_t replicas,
                                 int64_t length, void *rows, FoveaStore *store) {
  const int64_t local = PetscMax(0, PetscMin(d->local, replicas - d->first));
  return fovea_store_array(store, name, &(FoveaArray){element, {replicas, length}, local ? d->first : 0, local}, rows);
}

PetscErrorCode zrp_dynamics_store_occupancy(ZrpDynamics *d, int64_t replicas, FoveaStore *store) {
  const int64_t n = d->rules.sites, local = PetscMax(0, PetscMin(d->local, replicas - d->first));
  int64_t *rows;
  PetscCall(PetscMalloc1(local * n, &rows));
  for (int64_t i = 0; i < local; i++)
    for (int64_t site = 0; site < n; site++) rows[i * n + site] = d->replicas[i].sizes[d->replicas[i].places[site]];
  const PetscErrorCode code = store_rows(d, "occupancy", FOVEA_INT64, replicas, n, rows, store);
  PetscCall(PetscFree(rows));
  return code;
}

// For each replica, its sites in their order and then their sizes.
static PetscErrorCode persist_sites(ZrpDynamics *d, FoveaStore *store) {
  const int64_t n = d->rules.sites;
  int64_t *rows;
  int32_t *order, *occupancy;
  PetscCall(PetscMalloc3(d->local * 2 * n, &rows, n, &order, n, &occupancy));
  for (int64_t i = 0; i < d->local; i++)
    for (int64_t place = 0; place < n; place++)
      rows[2 * i * n + place] = d->replicas[i].order[place],
                       rows[(2 * i + 1) * n + place] = d->replicas[i].sizes[place];
  const PetscErrorCode code = store_rows(d, "sites", FOVEA_INT64, d->base.count, 2 * n, rows, store);
  for (int64_t i = 0; i < d->local && !code && fovea_store_is_loading(store); i++) {
    for (int64_t place = 0; place < n; place++) {
      order[place] = (int32_t)rows[2 * i * n + place];
      occupancy[order[place]] = (int32_t)rows[(2 * i + 1) * n + place];
    }
    zrp_replica_place(&d->rules, occupancy, order, &d->replicas[i]);
  }
  PetscCall(PetscFree3(rows, order, occupancy));
  return code;
}

// Counts are stored as reals, which hold them exactly.
static PetscErrorCode persist_courses(ZrpDynamics *d, FoveaStore *store) {
  struct {
    double attempts, time, reached, bin;
    ZrpRecord records[BINS + 1];
  } * rows;
  PetscCall(PetscMalloc1(d->local, &rows));
  for (int64_t i = 0; i < d->local; i++) {
    const ZrpReplica *r = &d->replicas[i];
    rows[i].attempts = (double)r->stream.position / WORDS_PER_ATTEMPT;
    rows[i].time = r->time, rows[i].reached = r->reached, rows[i].bin = (double)r->bin;
    memcpy(rows[i].records, r->records, sizeof r->records);
  }
  const PetscErrorCode code =
      store_rows(d, "courses", FOVEA_REAL, d->base.count, sizeof *rows / sizeof(double), rows, store);
  for (int64_t i = 0; i < d->local && !code; i++) {
    ZrpReplica *r = &d->replicas[i];
    r->stream.position = (uint64_t)rows[i].attempts * WORDS_PER_ATTEMPT;
    r->time = rows[i].time, r->reached = rows[i].reached, r->bin = (int64_t)rows[i].bin;
    memcpy(r->records, rows[i].records, sizeof r->records);
  }
  PetscCall(PetscFree(rows));
  return code;
}

// `fovea resume` may have moved the end or the burn-in.
static PetscErrorCode follow_settings(ZrpDynamics *d) {
  const ZrpSettings *settings = d->base.settings;
  double farthest = 0;
  for (int64_t i = 0; i < d->local; i++) farthest = fmax(farthest, d->replicas[i].reached);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &farthest, 1, MPI_DOUBLE, MPI_MAX, d->base.comm));
  PetscCheck(farthest <= settings->end_time, d->base.comm, PETSC_ERR_USER_INPUT,
             "end_time: a replica is already at t = %g; give a later end, or start a new run", farthest);
  for (; d->recorder.span < settings->end_time; d->recorder.span *= 2)
    for (int64_t i = 0; i < d->local; i++) zrp_replica_coarsen(&d->replicas[i]);
  const bool moved = !isnan(settings->burn_in) && settings->burn_in != d->burn_in;
  PetscCheck(!moved || settings->burn_in >= farthest, d->base.comm, PETSC_ERR_USER_INPUT,
             "burn_in: the run is already at t = %g; give at least that, or start a new run", farthest);
  if (moved) memset(d->tally.site, 0, 2 * d->base.weights.count * sizeof *d->tally.site);
  set_burn_in(d, moved ? settings->burn_in : d->burn_in);
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  ZrpDynamics *d = state;
  PetscCall(fovea_store_real(store, "position", &d->position));
  PetscCall(fovea_store_real(store, "span", &d->recorder.span));
  PetscCall(fovea_store_real(store, "burn_in", &d->burn_in));
  PetscCall(fovea_store_real(store, "first_largest", &d->first_largest));
  PetscCall(fovea_store_real(store, "first_error", &d->first_error));
  PetscCall(fovea_store_real(store, "stationary_largest", &d->stationary_largest));
  PetscCall(zrp_tally_persist(state, &d->tally, store));
  PetscCall(persist_sites(d, store));
  PetscCall(persist_courses(d, store));
  return fovea_store_is_loading(store) ? follow_settings(d) : PETSC_SUCCESS;
}

const ZrpMethod zrp_dynamics_method = {sizeof(ZrpDynamics),
                                       memory,
                                       create,
                                       advance,
                                       persist,
                                       destroy,
                                       zrp_dynamics_snapshot,
                                       zrp_dynamics_diagnose,
                                       zrp_dynamics_export,
                                       zrp_dynamics_mean_largest};
