#include "models/zero_range/methods/ensemble.h"

PetscErrorCode zrp_ensemble_create(const ZrpRun *run, ZrpEnsemble *e) {
  const ZrpSettings *settings = run->settings;
  *e = (ZrpEnsemble){run, .recorder = {settings->end_time, .tally = &run->tally},
                     .first = share_start(run, run->rank, run->count)};
  e->local = share_start(run, run->rank + 1, run->count) - e->first;
  PetscCall(zrp_rules_create(run->sites, run->rates, settings->process.is_ring, settings->process.bias, &e->rules));
  PetscCall(PetscCalloc1(e->local, &e->replicas));
  for (int64_t i = 0; i < e->local; i++)
    PetscCall(zrp_replica_create(&e->rules, (RandomStream){settings->seed, (uint64_t)(e->first + i), STREAM_HOPS},
                                 &e->replicas[i]));
  return PETSC_SUCCESS;
}

void zrp_ensemble_free(ZrpEnsemble *e) {
  for (int64_t i = 0; e->replicas && i < e->local; i++) zrp_replica_free(&e->replicas[i]);
  (void)PetscFree(e->replicas);
  zrp_rules_free(&e->rules);
}

// A row of `rows` for each of this rank's replicas among the first few.
static PetscErrorCode store_rows(const ZrpEnsemble *e, const char *name, FoveaElement element, int64_t replicas,
                                 int64_t length, void *rows, FoveaStore *store) {
  const int64_t local = PetscMax(0, PetscMin(e->local, replicas - e->first));
  return fovea_store_array(store, name, &(FoveaArray){element, {replicas, length}, local ? e->first : 0, local}, rows);
}

PetscErrorCode zrp_ensemble_store_occupancy(const ZrpEnsemble *e, int64_t replicas, FoveaStore *store) {
  const int64_t n = e->rules.sites, local = PetscMax(0, PetscMin(e->local, replicas - e->first));
  SCOPED_MEMORY int64_t *rows = NULL;
  PetscCall(PetscMalloc1(local * n, &rows));
  for (int64_t i = 0; i < local; i++)
    for (int64_t site = 0; site < n; site++) rows[i * n + site] = e->replicas[i].sizes[e->replicas[i].places[site]];
  return store_rows(e, "occupancy", FOVEA_INT64, replicas, n, rows, store);
}

// For each replica, its sites in their order and then their sizes.
static PetscErrorCode persist_sites(ZrpEnsemble *e, FoveaStore *store) {
  const int64_t n = e->rules.sites;
  SCOPED_MEMORY int64_t *rows = NULL;
  SCOPED_MEMORY int32_t *order = NULL;
  PetscCall(PetscMalloc1(e->local * 2 * n, &rows));
  PetscCall(PetscMalloc1(2 * n, &order));
  int32_t *occupancy = order + n;
  for (int64_t i = 0; i < e->local; i++)
    for (int64_t place = 0; place < n; place++) {
      rows[2 * i * n + place] = e->replicas[i].order[place];
      rows[(2 * i + 1) * n + place] = e->replicas[i].sizes[place];
    }
  PetscCall(store_rows(e, "sites", FOVEA_INT64, e->run->count, 2 * n, rows, store));
  for (int64_t i = 0; i < e->local && fovea_store_is_loading(store); i++) {
    for (int64_t place = 0; place < n; place++) {
      order[place] = (int32_t)rows[2 * i * n + place];
      occupancy[order[place]] = (int32_t)rows[(2 * i + 1) * n + place];
    }
    zrp_replica_place(&e->rules, occupancy, order, &e->replicas[i]);
  }
  return PETSC_SUCCESS;
}

// Counts are stored as reals, which hold them exactly.
static PetscErrorCode persist_records(ZrpEnsemble *e, FoveaStore *store) {
  SCOPED_MEMORY struct {
    double attempts, time, reached, bin;
    ZrpRecord records[BINS + 1];
  } *rows = NULL;
  PetscCall(PetscMalloc1(e->local, &rows));
  for (int64_t i = 0; i < e->local; i++) {
    const ZrpReplica *r = &e->replicas[i];
    rows[i].attempts = (double)r->stream.position / WORDS_PER_ATTEMPT;
    rows[i].time = r->time, rows[i].reached = r->reached, rows[i].bin = (double)r->bin;
    memcpy(rows[i].records, r->records, sizeof r->records);
  }
  PetscCall(store_rows(e, "courses", FOVEA_REAL, e->run->count, sizeof *rows / sizeof(double), rows, store));
  for (int64_t i = 0; i < e->local; i++) {
    ZrpReplica *r = &e->replicas[i];
    r->stream.position = (uint64_t)rows[i].attempts * WORDS_PER_ATTEMPT;
    r->time = rows[i].time, r->reached = rows[i].reached, r->bin = (int64_t)rows[i].bin;
    memcpy(r->records, rows[i].records, sizeof r->records);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_ensemble_persist(ZrpEnsemble *e, FoveaStore *store) {
  PetscCall(fovea_store_real(store, "position", &e->position));
  PetscCall(fovea_store_real(store, "span", &e->recorder.span));
  PetscCall(fovea_store_real(store, "first_largest", &e->first_largest.mean));
  PetscCall(fovea_store_real(store, "first_error", &e->first_largest.error));
  PetscCall(persist_sites(e, store));
  return persist_records(e, store);
}

int64_t zrp_ensemble_closed_bins(const ZrpEnsemble *e) {
  int64_t bins = 0;
  while (bins < BINS && bin_start(&e->recorder, bins + 1) <= e->position) bins++;
  return bins;
}

PetscErrorCode zrp_ensemble_average(const ZrpEnsemble *e, ZrpRecordField field, ZrpAverage *average) {
  const int64_t first = e->recorder.settled, length = zrp_ensemble_closed_bins(e) - first, replicas = e->run->count;
  *average = (ZrpAverage){NAN, INFINITY, NAN};
  if (length <= 0) return PETSC_SUCCESS;
  SCOPED_MEMORY ZrpBatches *summaries = NULL;
  PetscCall(PetscCalloc1(replicas, &summaries));
  for (int64_t i = 0; i < e->local; i++) {
    double series[BINS];
    for (int64_t bin = 0; bin < length; bin++)
      series[bin] = e->replicas[i].records[first + bin][field] / divisor_of(e, field);
    summaries[e->first + i] = zrp_batches_of(series, length, replicas);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, summaries, (int)(replicas * sizeof(ZrpBatches) / sizeof(double)), MPI_DOUBLE,
                             MPI_SUM, e->run->comm));
  *average = zrp_average_of(summaries, length, replicas);
  return PETSC_SUCCESS;
}

// The mean of a quantity over the replicas and its standard error, from its sum and the sum of its squares.
static ZrpAverage average_of_sums(double sum, double squares, double count) {
  const double mean = sum / count;
  return (ZrpAverage){mean, count > 1 ? sqrt(fmax(0, squares / count - mean * mean) / (count - 1)) : INFINITY};
}

PetscErrorCode zrp_ensemble_largest(const ZrpEnsemble *e, ZrpAverage *largest) {
  double sums[2] = {0};
  for (int64_t i = 0; i < e->local; i++) {
    const double size = replica_largest(&e->rules, &e->replicas[i]);
    sums[0] += size, sums[1] += size * size;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, e->run->comm));
  *largest = average_of_sums(sums[0], sums[1], (double)e->run->count);
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_ensemble_history(const ZrpEnsemble *e, ZrpHistory rows) {
  const double replicas = (double)e->run->count;
  memset(rows, 0, sizeof(ZrpHistory));
  for (const ZrpReplica *r = e->replicas; r < e->replicas + e->local; r++) {
    for (int bin = 0; bin < BINS; bin++) {
      rows[bin + 1][COLUMN_LARGEST] += r->records[bin][RECORD_LARGEST];
      rows[bin + 1][COLUMN_ERROR] += r->records[bin][RECORD_LARGEST] * r->records[bin][RECORD_LARGEST];
      rows[bin + 1][COLUMN_CURRENT] += r->records[bin][current_field(e)];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, (BINS + 1) * COLUMNS, MPI_DOUBLE, MPI_SUM, e->run->comm));
  for (int bin = 0; bin <= BINS; bin++) {
    double *row = rows[bin];
    const ZrpAverage largest =
        bin ? average_of_sums(row[COLUMN_LARGEST], row[COLUMN_ERROR], replicas) : e->first_largest;
    row[COLUMN_TIME] = bin_start(&e->recorder, bin);
    row[COLUMN_LARGEST] = largest.mean;
    row[COLUMN_ERROR] = replicas > 1 ? largest.error : 0;
    row[COLUMN_CURRENT] /= replicas * divisor_of(e, RECORD_HOPS);
  }
  return PETSC_SUCCESS;
}
