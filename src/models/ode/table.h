// Tables that grow, and the times at which they are filled.
#pragma once

#include "base/scoped.h"
#include "models/ode/settings.h"

// Rows that start with the time.
typedef struct {
  int width;
  int64_t rows, capacity;
  double *values;
} OdeTable;

// Adds a row of the time, `extra` numbers, and values for the rest.
PetscErrorCode ode_table_add(OdeTable *table, double t, int extra, const double *numbers, const double *values);
static inline double *table_row(const OdeTable *table, int64_t row) { return table->values + row * table->width; }
static inline void scoped_OdeTable(OdeTable *table) { free(table->values); }
PetscErrorCode ode_table_persist(OdeTable *table, FoveaStore *store, const char *name);
PetscErrorCode ode_store_list(FoveaStore *store, const char *name, int64_t count, double *values);

// Rows at given times, which rise.
typedef struct {
  int64_t count, next;
  double *times;
  OdeTable table;
} OdeSampler;

// Of the input's list under that key.
double ode_listed_time(const OdeSettings *settings, const char *key, int index);
PetscErrorCode ode_sampler_of_list(const OdeSettings *settings, const char *key, OdeSampler *sampler);
// Evenly spaced; or if `first` is positive, 0 and then even in the logarithm from there.
PetscErrorCode ode_sampler_of_range(const OdeSettings *settings, int64_t count, double first, double last,
                                    OdeSampler *sampler);
void ode_sampler_free(OdeSampler *sampler);
