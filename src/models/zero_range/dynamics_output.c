// What `dynamics` reports. Sums over ranks have whole terms, or are taken in the replicas' order, so no result depends
// on the number of ranks.
#include "models/zero_range/state.h"

enum { LEAST_HOPS = 100 }; // for each replica, to average over
typedef enum { COLUMN_TIME, COLUMN_LARGEST, COLUMN_ERROR, COLUMN_CURRENT, COLUMNS } Column;
typedef double History[BINS + 1][COLUMNS];

static int64_t closed_bins(const ZrpDynamics *d) {
  int64_t bins = 0;
  while (bins < BINS && bin_start(&d->recorder, bins + 1) <= d->position) bins++;
  return bins;
}

// Net hops across a bond on the ring, and all hops from a site on the complete graph.
static ZrpRecordField current_field(const ZrpDynamics *d) { return d->rules.is_ring ? RECORD_NET_HOPS : RECORD_HOPS; }

// What turns a bin's record into a mean or a rate.
static double divisor_of(const ZrpDynamics *d, ZrpRecordField field) {
  return bin_start(&d->recorder, 1) * (field == RECORD_AREA ? 1 : d->rules.sites);
}

static PetscErrorCode average_over_time(const ZrpDynamics *d, ZrpRecordField field, ZrpAverage *average) {
  const int64_t first = d->recorder.settled, length = closed_bins(d) - first, replicas = d->base.count;
  *average = (ZrpAverage){NAN, INFINITY, NAN};
  if (length <= 0) return PETSC_SUCCESS;
  ZrpSummary *summaries;
  PetscCall(PetscCalloc1(replicas, &summaries));
  for (int64_t i = 0; i < d->local; i++) {
    double series[BINS];
    for (int64_t bin = 0; bin < length; bin++)
      series[bin] = d->replicas[i].records[first + bin][field] / divisor_of(d, field);
    summaries[d->first + i] = zrp_summarise(series, length, replicas);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, summaries, (int)(replicas * sizeof(ZrpSummary) / sizeof(double)), MPI_DOUBLE,
                             MPI_SUM, d->base.comm));
  *average = zrp_average_of(summaries, length, replicas);
  return PetscFree(summaries);
}

PetscErrorCode zrp_dynamics_mean_largest(void *state, ZrpAverage *average) {
  return average_over_time(state, RECORD_AREA, average);
}

PetscErrorCode zrp_dynamics_largest_now(const ZrpDynamics *d, ZrpAverage *largest) {
  double sums[2] = {0};
  for (int64_t i = 0; i < d->local; i++) {
    const double size = replica_largest(&d->rules, &d->replicas[i]);
    sums[0] += size, sums[1] += size * size;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, d->base.comm));
  *largest = average_of_sums(sums[0], sums[1], (double)d->base.count);
  return PETSC_SUCCESS;
}

// A row for the start, and one for the end of each bin. A lone replica has no error, which is given as 0.
static PetscErrorCode find_history(const ZrpDynamics *d, History rows) {
  const double replicas = (double)d->base.count;
  memset(rows, 0, sizeof(History));
  for (const ZrpReplica *r = d->replicas; r < d->replicas + d->local; r++) {
    for (int bin = 0; bin < BINS; bin++) {
      rows[bin + 1][COLUMN_LARGEST] += r->records[bin][RECORD_LARGEST];
      rows[bin + 1][COLUMN_ERROR] += r->records[bin][RECORD_LARGEST] * r->records[bin][RECORD_LARGEST];
      rows[bin + 1][COLUMN_CURRENT] += r->records[bin][current_field(d)];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, (BINS + 1) * COLUMNS, MPI_DOUBLE, MPI_SUM, d->base.comm));
  for (int bin = 0; bin <= BINS; bin++) {
    double *row = rows[bin];
    const ZrpAverage largest = bin ? average_of_sums(row[COLUMN_LARGEST], row[COLUMN_ERROR], replicas)
                                   : (ZrpAverage){d->first_largest, d->first_error};
    row[COLUMN_TIME] = bin_start(&d->recorder, bin);
    row[COLUMN_LARGEST] = largest.mean;
    row[COLUMN_ERROR] = replicas > 1 ? largest.error : 0;
    row[COLUMN_CURRENT] /= replicas * divisor_of(d, RECORD_HOPS);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_dynamics_export(void *state, FoveaExport *csv) {
  const ZrpDynamics *d = state;
  History rows;
  PetscCall(find_history(d, rows));
  PetscCall(fovea_export_header(csv, "t,largest,largest_error,current"));
  return fovea_export_rows(csv, d->base.rank == 0 ? closed_bins(d) + 1 : 0, *rows);
}

PetscErrorCode zrp_dynamics_snapshot(void *state, FoveaStore *store) {
  ZrpDynamics *d = state;
  const int64_t kept = PetscMin(d->base.settings->configurations, d->base.count);
  History rows;
  PetscCall(find_history(d, rows));
  PetscCall(fovea_store_real(store, "burn_in", &d->burn_in));
  PetscCall(fovea_store_array(store, "history",
                              &(FoveaArray){FOVEA_REAL, {closed_bins(d) + 1, COLUMNS}, .replicated = true}, rows));
  if (kept > 0) PetscCall(zrp_dynamics_store_occupancy(d, kept, store));
  return zrp_tally_store_laws(state, &d->tally, store);
}

static void warn_of_mixing(const ZrpDynamics *d, ZrpAverage largest, ZrpAverage current, double hops,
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
  else if (d->rules.particles > 0 && hops < LEAST_HOPS)
    fovea_report_warning(
        report, "a replica made only about %.0f hops after the burn-in, too few for error bars; give a later end_time",
        hops);
  else if (largest.too_short)
    fovea_report_warning(report,
                         "the run is too short for the largest cluster to forget its past many times, so its error "
                         "bar may be too small; give a later end_time");
  if (fabs(largest.mean - exact) > 5 * largest.error + 1e-3 * exact)
    fovea_report_warning(report,
                         "mean_largest is %.6g, but in the stationary law it is %.6g, so the run has not mixed; give "
                         "a later end_time and burn_in, or start from 'initial: stationary'",
                         largest.mean, exact);
}

static PetscErrorCode count_events(const ZrpDynamics *d, double counts[2]) {
  counts[0] = counts[1] = 0;
  for (const ZrpReplica *r = d->replicas; r < d->replicas + d->local; r++) {
    for (int bin = 0; bin <= BINS; bin++) counts[0] += r->records[bin][RECORD_HOPS];
    counts[1] += (double)r->stream.position;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_DOUBLE, MPI_SUM, d->base.comm));
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_dynamics_diagnose(void *state, FoveaReport *report) {
  const ZrpDynamics *d = state;
  ZrpAverage now, largest, current, hop_rate;
  double counts[2];
  PetscCall(zrp_dynamics_largest_now(d, &now));
  PetscCall(average_over_time(d, RECORD_AREA, &largest));
  PetscCall(average_over_time(d, current_field(d), &current));
  PetscCall(average_over_time(d, RECORD_HOPS, &hop_rate));
  PetscCall(count_events(d, counts));
  fovea_report_real(report, "mean_largest", largest.mean);
  fovea_report_real(report, "mean_largest_error", largest.error);
  fovea_report_real(report, "largest_per_site", largest.mean / d->rules.sites);
  if (!isnan(d->stationary_largest)) fovea_report_real(report, "stationary_largest", d->stationary_largest);
  fovea_report_real(report, "current", current.mean);
  fovea_report_real(report, "current_error", current.error);
  fovea_report_real(report, "hop_rate", hop_rate.mean);
  fovea_report_real(report, "hop_rate_error", hop_rate.error);
  fovea_report_real(report, "autocorrelation_time", largest.correlation * bin_start(&d->recorder, 1));
  fovea_report_series(report, "largest", NULL, now.mean);
  fovea_report_series(report, "largest_error", NULL, now.error);
  fovea_report_integer(report, "replicas", d->base.count);
  fovea_report_integer(report, "events", (int64_t)counts[0]);
  fovea_report_integer(report, "random_numbers", (int64_t)counts[1]);
  if (d->base.ranks > d->base.count)
    fovea_report_note(report, "there are more ranks than replicas, so some are idle; more replicas would cost no time");
  const double hops = hop_rate.mean * divisor_of(d, RECORD_HOPS) * (double)(closed_bins(d) - d->recorder.settled);
  if (d->position < d->base.settings->end_time) return PETSC_SUCCESS;
  if (isnan(largest.mean))
    fovea_report_warning(
        report, "the run ends within its burn-in, to t = %g, so it has no averages; give a later end_time", d->burn_in);
  warn_of_mixing(d, largest, current, hops, report);
  return PETSC_SUCCESS;
}
