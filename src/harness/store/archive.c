#include "base/archive.h"

#include "harness/store/store.h"

static PetscErrorCode store_rows(FoveaStore *store, const char *name, FoveaElement element, ArchiveRows rows,
                                 void *data) {
  const FoveaArray array = {element, {rows.rows, rows.columns}, rows.first, rows.count, rows.replicated};
  return fovea_store_array(store, name, &array, data);
}

static PetscErrorCode store_reals(FoveaStore *store, const char *name, ArchiveRows rows, double *data) {
  return store_rows(store, name, FOVEA_REAL, rows, data);
}

static PetscErrorCode store_integers(FoveaStore *store, const char *name, ArchiveRows rows, int64_t *data) {
  return store_rows(store, name, FOVEA_INT64, rows, data);
}

Archive store_archive(FoveaStore *store, const char *group) {
  return (Archive){.store = store,
                   .loading = fovea_store_is_loading(store),
                   .integer = fovea_store_integer,
                   .real = fovea_store_real,
                   .text = fovea_store_text,
                   .reals = store_reals,
                   .integers = store_integers,
                   .group = group};
}
