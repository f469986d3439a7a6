// The law at one site and that of the largest cluster, on their way to the harness.
#include "models/zero_range/methods/method.h"

double zrp_variance(const ZrpRun *run, const double *law, double mean) {
  double variance = 0;
  for (int64_t k = 0; k <= run->particles; k++) variance += ((double)k - mean) * ((double)k - mean) * law[k];
  return variance;
}

PetscErrorCode zrp_laws_store(const ZrpRun *run, double *site, double *largest, FoveaStore *store) {
  const int64_t count = run->weights.count;
  FoveaArray array = {FOVEA_REAL, {count}, .replicated = true};
  SCOPED_MEMORY double *sizes = NULL;
  PetscCall(PetscMalloc1(count, &sizes));
  for (int64_t k = 0; k < count; k++) sizes[k] = (double)k;
  PetscCall(fovea_store_array(store, "/coordinates/k", &array, sizes));
  array.axes = "k";
  PetscCall(fovea_store_array(store, "site_law", &array, site));
  return fovea_store_array(store, "largest_law", &array, largest);
}

PetscErrorCode zrp_laws_export(const ZrpRun *run, const double *site, const double *largest, FoveaExport *csv) {
  const int64_t count = run->rank == 0 ? run->weights.count : 0;
  SCOPED_MEMORY double(*rows)[4] = NULL;
  double below = 0;
  PetscCall(PetscMalloc1(count, &rows));
  for (int64_t k = 0; k < count; k++) {
    below += largest[k];
    rows[k][0] = (double)k, rows[k][1] = site[k], rows[k][2] = largest[k], rows[k][3] = fmin(below, 1);
  }
  PetscCall(fovea_export_header(csv, "k,site_law,largest_law,largest_cdf"));
  return fovea_export_rows(csv, count, (double *)rows);
}

// The counts are whole, so their total does not depend on how ranks shared them. Rank 0 keeps it.
PetscErrorCode zrp_tally_persist(const ZrpRun *run, FoveaStore *store) {
  const int64_t count = 2 * run->weights.count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, run->tally.site, (int)count, MPI_INT64_T, MPI_SUM, run->comm));
  if (run->rank > 0) memset(run->tally.site, 0, count * sizeof *run->tally.site);
  return fovea_store_array(store, "tally", &(FoveaArray){FOVEA_INT64, {2, count / 2}, 0, run->rank == 0 ? 2 : 0},
                           run->tally.site);
}

PetscErrorCode zrp_tally_laws(const ZrpRun *run, double **laws) {
  const int64_t count = run->weights.count;
  SCOPED_MEMORY int64_t *totals = NULL;
  int64_t seen = 0;
  PetscCall(PetscMalloc1(2 * count, &totals));
  PetscCall(PetscMalloc1(2 * count, laws));
  PetscCallMPI(MPI_Allreduce(run->tally.site, totals, (int)(2 * count), MPI_INT64_T, MPI_SUM, run->comm));
  for (int64_t k = 0; k < count; k++) seen += totals[count + k];
  for (int64_t k = 0; k < 2 * count; k++)
    (*laws)[k] = (double)totals[k] / ((double)PetscMax(seen, 1) * (k < count ? (double)run->sites : 1));
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_tally_store_laws(const ZrpRun *run, FoveaStore *store) {
  SCOPED_MEMORY double *laws = NULL;
  PetscCall(zrp_tally_laws(run, &laws));
  return zrp_laws_store(run, laws, laws + run->weights.count, store);
}
