#include "models/ode/table.h"

// With realloc, which keeps the rows when it fails, so that the run can still be saved.
static PetscErrorCode make_room(OdeTable *table, int64_t rows) {
  if (rows <= table->capacity) return PETSC_SUCCESS;
  const int64_t capacity = PetscMax(rows, PetscMax(2 * table->capacity, 128));
  double *values = realloc(table->values, capacity * table->width * sizeof(double));
  PetscCheck(values, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the output; ask for fewer rows");
  table->values = values;
  table->capacity = capacity;
  return PETSC_SUCCESS;
}

PetscErrorCode ode_table_add(OdeTable *table, double t, int extra, const double *numbers, const double *values) {
  PetscCall(make_room(table, table->rows + 1));
  double *row = table_row(table, table->rows++);
  row[0] = t;
  for (int k = 0; k < extra; k++) row[1 + k] = numbers[k];
  memcpy(row + 1 + extra, values, (table->width - 1 - extra) * sizeof(double));
  return PETSC_SUCCESS;
}

PetscErrorCode ode_table_persist(OdeTable *table, FoveaStore *store, const char *name) {
  PetscCall(fovea_store_integer(store, phrase("%s_rows", name).chars, &table->rows));
  PetscCall(make_room(table, table->rows));
  if (table->rows == 0) return PETSC_SUCCESS;
  return fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {table->rows, table->width}, .replicated = true},
                           table->values);
}

PetscErrorCode ode_store_list(FoveaStore *store, const char *name, int64_t count, double *values) {
  return fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {count}, .replicated = true}, values);
}

static PetscErrorCode sampler_create(const OdeSettings *settings, int64_t count, OdeSampler *sampler) {
  *sampler = (OdeSampler){count, .table.width = 1 + settings->unknowns};
  return PetscMalloc1(count, &sampler->times);
}

double ode_listed_time(const OdeSettings *settings, const char *key, int index) {
  return fmin(fabs(fovea_input_real(settings->input, "%s.%d", key, index) - settings->start), settings->span);
}

PetscErrorCode ode_sampler_of_list(const OdeSettings *settings, const char *key, OdeSampler *sampler) {
  PetscCall(sampler_create(settings, fovea_input_count(settings->input, "%s", key), sampler));
  for (int i = 0; i < sampler->count; i++) sampler->times[i] = ode_listed_time(settings, key, i);
  return PetscSortReal((PetscInt)sampler->count, sampler->times);
}

PetscErrorCode ode_sampler_of_range(const OdeSettings *settings, int64_t count, double first, double last,
                                    OdeSampler *sampler) {
  const bool is_log = first > 0;
  PetscCall(sampler_create(settings, count + is_log, sampler));
  sampler->times[0] = 0;
  const double from = is_log ? log10(first) : 0, to = is_log ? log10(last) : last;
  for (int64_t k = 0; k < count - 1; k++) {
    const double place = from + (double)((long double)(to - from) * k / (count - 1));
    sampler->times[k + is_log] = is_log ? fmin(pow(10, place), last) : place;
  }
  sampler->times[sampler->count - 1] = last;
  return PETSC_SUCCESS;
}

void ode_sampler_free(OdeSampler *sampler) {
  (void)PetscFree(sampler->times);
  free(sampler->table.values);
}
