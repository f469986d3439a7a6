// A checkpoint in plain types, so that numerics can save and load without knowing the harness. The same call writes
// when saving and reads when loading, and every call is collective.
#pragma once

#include "base/petsc_compat.h"

#include <petscvec.h>
#include <stdbool.h>
#include <stdint.h>

// This rank's rows of a table. When saving, the ranks' rows cover it once.
typedef struct {
  int64_t rows, columns; // of the whole table; 0 columns for a flat list
  int64_t first, count;
  bool replicated; // every rank holds all rows: `first` and `count` are not read
} ArchiveRows;

struct FoveaStore;

typedef struct {
  struct FoveaStore *store;
  bool loading;
  PetscErrorCode (*integer)(struct FoveaStore *store, const char *name, int64_t *value);
  PetscErrorCode (*real)(struct FoveaStore *store, const char *name, double *value);
  PetscErrorCode (*text)(struct FoveaStore *store, const char *name, char **text);
  PetscErrorCode (*reals)(struct FoveaStore *store, const char *name, ArchiveRows rows, double *data);
  PetscErrorCode (*integers)(struct FoveaStore *store, const char *name, ArchiveRows rows, int64_t *data);

  // A model sets these for the functions below.
  const char *group; // that holds their names
  // Stores a vector that is laid out as the solution. Without it, every rank holds the whole of each vector.
  PetscErrorCode (*vector)(void *layout, struct FoveaStore *store, const char *name, Vec vector);
  void *layout;
} Archive;

// For a model to call: the harness defines it.
Archive store_archive(struct FoveaStore *store, const char *group);

// Values that are the same on every rank. All are stored as reals.
PetscErrorCode archive_numbers(const Archive *archive, const char *name, int count, double *values);
PetscErrorCode archive_number(const Archive *archive, const char *name, double *value);
PetscErrorCode archive_count(const Archive *archive, const char *name, int64_t *value);
PetscErrorCode archive_flag(const Archive *archive, const char *name, bool *value);
PetscErrorCode archive_vector(const Archive *archive, const char *name, Vec vector);
