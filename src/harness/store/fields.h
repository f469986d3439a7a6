// A snapshot kept in memory: each rank's rows of its arrays, and its numbers as arrays of one. Texts are left out.
#pragma once

#include "harness/store/store.h"

typedef struct {
  char *name;       // as in result.h5, such as "density" or "coordinates/x"
  FoveaArray array; // it owns `unit` and `axes`; `first` and `count` are set for a replicated one too
  void *values;
} Field;

// Start it as zeros.
typedef struct {
  Field *items;
  int count;
} Fields;

// Copies the values. A name that is there already keeps its own.
PetscErrorCode fields_add(Fields *fields, const char *name, const FoveaArray *array, const void *values);
const Field *fields_find(const Fields *fields, const char *name); // or NULL
void fields_free(Fields *fields);
