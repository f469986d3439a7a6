// A store in plain types, so that numerics can save and load without knowing the harness. Every call is collective.
#pragma once

#include "petsc_compat.h"

#include <stdbool.h>
#include <stdint.h>

// This rank's rows of a table. When saving, the ranks' rows cover it once.
typedef struct {
  int64_t rows, columns; // of the whole table; 0 columns for a flat list
  int64_t first, count;
} StoreRows;

struct FoveaStore;

typedef struct {
  struct FoveaStore *store;
  bool loading;
  PetscErrorCode (*integer)(struct FoveaStore *store, const char *name, int64_t *value);
  PetscErrorCode (*text)(struct FoveaStore *store, const char *name, char **text);
  PetscErrorCode (*reals)(struct FoveaStore *store, const char *name, StoreRows rows, double *data);
  PetscErrorCode (*integers)(struct FoveaStore *store, const char *name, StoreRows rows, int64_t *data);
} StoreCalls;

// For a model to call: the harness defines it.
StoreCalls fovea_store_calls(struct FoveaStore *store);
