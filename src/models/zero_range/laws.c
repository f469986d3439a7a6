// The law at one site and that of the largest cluster, on their way to the harness.
#include "models/zero_range/state.h"

PetscErrorCode zrp_laws_store(const ZrpState *state, double *site, double *largest, FoveaStore *store) {
  const int64_t count = state->weights.count;
  FoveaArray array = {FOVEA_REAL, {count}, .replicated = true};
  double *sizes;
  PetscCall(PetscMalloc1(count, &sizes));
  for (int64_t k = 0; k < count; k++) sizes[k] = (double)k;
  const PetscErrorCode code = fovea_store_array(store, "/coordinates/k", &array, sizes);
  PetscCall(PetscFree(sizes));
  PetscCall(code);
  array.axes = "k";
  PetscCall(fovea_store_array(store, "site_law", &array, site));
  return fovea_store_array(store, "largest_law", &array, largest);
}

PetscErrorCode zrp_laws_export(const ZrpState *state, const double *site, const double *largest, FoveaExport *csv) {
  const int64_t count = state->rank == 0 ? state->weights.count : 0;
  double(*rows)[4], below = 0;
  PetscCall(PetscMalloc1(count, &rows));
  for (int64_t k = 0; k < count; k++) {
    below += largest[k];
    rows[k][0] = (double)k, rows[k][1] = site[k], rows[k][2] = largest[k], rows[k][3] = fmin(below, 1);
  }
  PetscCall(fovea_export_header(csv, "k,site_law,largest_law,largest_cdf"));
  PetscCall(fovea_export_rows(csv, count, (double *)rows));
  return PetscFree(rows);
}

PetscErrorCode zrp_tally_create(const ZrpState *state, ZrpTally *tally) {
  PetscCall(PetscCalloc1(2 * state->weights.count, &tally->site));
  tally->largest = tally->site + state->weights.count;
  return PETSC_SUCCESS;
}

void zrp_tally_free(ZrpTally *tally) { (void)PetscFree(tally->site); }

// The counts are whole, so their total does not depend on how ranks shared them. Rank 0 keeps it.
PetscErrorCode zrp_tally_persist(const ZrpState *state, ZrpTally *tally, FoveaStore *store) {
  const int64_t count = 2 * state->weights.count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tally->site, (int)count, MPI_INT64_T, MPI_SUM, state->comm));
  if (state->rank > 0) memset(tally->site, 0, count * sizeof *tally->site);
  return fovea_store_array(store, "tally", &(FoveaArray){FOVEA_INT64, {2, count / 2}, 0, state->rank == 0 ? 2 : 0},
                           tally->site);
}

PetscErrorCode zrp_tally_laws(const ZrpState *state, const ZrpTally *tally, double **laws) {
  const int64_t count = state->weights.count;
  int64_t *totals, seen = 0;
  PetscCall(PetscMalloc1(2 * count, &totals));
  PetscCall(PetscMalloc1(2 * count, laws));
  PetscCallMPI(MPI_Allreduce(tally->site, totals, (int)(2 * count), MPI_INT64_T, MPI_SUM, state->comm));
  for (int64_t k = 0; k < count; k++) seen += totals[count + k];
  for (int64_t k = 0; k < 2 * count; k++)
    (*laws)[k] = (double)totals[k] / ((double)PetscMax(seen, 1) * (k < count ? (double)state->settings->sites : 1));
  return PetscFree(totals);
}

PetscErrorCode zrp_tally_store_laws(const ZrpState *state, const ZrpTally *tally, FoveaStore *store) {
  double *laws;
  PetscCall(zrp_tally_laws(state, tally, &laws));
  const PetscErrorCode code = zrp_laws_store(state, laws, laws + state->weights.count, store);
  PetscCall(PetscFree(laws));
  return code;
}
