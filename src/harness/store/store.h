// A group in a checkpoint or result file. The same call writes when the harness saves and reads when it loads, so one
// function describes a model's state. Every call is collective, and fails on all ranks or on none.
#pragma once

#include "base/petsc_compat.h"

#include <petscvec.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct FoveaStore FoveaStore;

typedef enum { FOVEA_REAL, FOVEA_COMPLEX, FOVEA_INT64 } FoveaElement; // a complex number is two doubles

// An array in C order, cut among the ranks along its first axis. When saving, the ranks' rows must cover it once;
// when loading, a rank may ask for any rows.
typedef struct {
  FoveaElement element;
  int64_t shape[4];     // of the whole array; axes after the first end at a 0
  int64_t first, count; // this rank's rows
  bool replicated;      // every rank holds all rows: `first` and `count` are not read
  const char *unit;     // or NULL
  const char *axes;     // for a field in a snapshot, its /coordinates by name, such as "s2 s1"; or NULL
} FoveaArray;

bool fovea_store_is_loading(const FoveaStore *store);

// Values that are the same on every rank. Numbers are HDF5 attributes of the group, and a text is a dataset.
PetscErrorCode fovea_store_real(FoveaStore *store, const char *name, double *value);
PetscErrorCode fovea_store_integer(FoveaStore *store, const char *name, int64_t *value);
// Loading frees *text and puts a string from malloc there.
PetscErrorCode fovea_store_text(FoveaStore *store, const char *name, char **text);

// A name may pass through groups ("level_2/values"). In a snapshot, "/coordinates/NAME" is kept once for the run.
PetscErrorCode fovea_store_array(FoveaStore *store, const char *name, const FoveaArray *array, void *data);
// A vector of reals in its own global order, so that order must not depend on the number of ranks.
PetscErrorCode fovea_store_vec(FoveaStore *store, const char *name, const char *unit, Vec vector);

// For loading: whether there is a number, text or array of that name; and an array's shape, ending in zeros.
PetscErrorCode fovea_store_has(FoveaStore *store, const char *name, bool *has);
PetscErrorCode fovea_store_shape(FoveaStore *store, const char *name, int64_t shape[4]);
// Gives `reader` a store that loads the last snapshot of another run, whose path is from fovea_input_file.
PetscErrorCode fovea_store_read_run(MPI_Comm comm, const char *path, PetscErrorCode (*reader)(FoveaStore *, void *),
                                    void *context);
