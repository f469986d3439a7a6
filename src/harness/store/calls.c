#include "harness/store/store.h"
#include "store_calls.h"

static PetscErrorCode store_rows(FoveaStore *store, const char *name, FoveaElement element, StoreRows rows,
                                 void *data) {
  return fovea_store_array(store, name, &(FoveaArray){element, {rows.rows, rows.columns}, rows.first, rows.count},
                           data);
}

static PetscErrorCode store_reals(FoveaStore *store, const char *name, StoreRows rows, double *data) {
  return store_rows(store, name, FOVEA_REAL, rows, data);
}

static PetscErrorCode store_integers(FoveaStore *store, const char *name, StoreRows rows, int64_t *data) {
  return store_rows(store, name, FOVEA_INT64, rows, data);
}

StoreCalls fovea_store_calls(FoveaStore *store) {
  return (StoreCalls){store,         fovea_store_is_loading(store), fovea_store_integer, fovea_store_text, store_reals,
                      store_integers};
}
