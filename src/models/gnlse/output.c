// The field in natural order, for snapshots and exports.
#include "models/gnlse/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// The state's field, sampled on `line`.
static PetscErrorCode view_on(const State *state, SpectralLine *line, View *view) {
  const SpectralShape *shape = spectral_line_shape(line);
  const PetscScalar *spectrum;

  PetscFunctionBeginUser;
  view->samples = shape->tiles * shape->tile_size;
  PetscCall(spectral_allocate(view->samples, &view->field));
  PetscCall(spectral_allocate(shape->modes, &view->spectrum));
  PetscCall(VecGetArrayRead(state->spectrum, &spectrum));
  if (line != state->line)
    PetscCall(spectral_line_resample(state->line, (const Complex *)spectrum, line, view->spectrum));
  else if (shape->modes)
    memcpy(view->spectrum, spectrum, shape->modes * sizeof(Complex));
  PetscCall(VecRestoreArrayRead(state->spectrum, &spectrum));
  PetscCall(spectral_line_to_field(line, view->spectrum, view->field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode view_open(const State *state, View *view) { return view_on(state, state->line, view); }

void view_close(View *view) {
  free(view->field);
  free(view->spectrum);
}

// `natural` has room for this rank's part of a complex array.
static PetscErrorCode store_view(const State *state, const View *view, Complex *natural, FoveaStore *store) {
  const SpectralShape *shape = state->shape;
  const double window = state->settings->window, carrier = state->settings->fiber.carrier / (2 * M_PI);
  const int64_t first_mode = shape->first - shape->points / 2;
  double *reals = (double *)natural;
  FoveaArray column = {FOVEA_COMPLEX, {shape->points}, shape->first, shape->count, .unit = "sqrt(W)", .axes = "t"};

  PetscFunctionBeginUser;
  PetscCall(spectral_line_sort_field(state->line, view->field, natural));
  PetscCall(fovea_store_array(store, "field", &column, natural));

  PetscCall(spectral_line_sort_spectrum(state->line, view->spectrum, natural));
  for (int64_t i = 0; i < shape->count; i++) reals[i] = abs_squared(natural[i]) * window * window;
  column.element = FOVEA_REAL, column.unit = "pJ/THz", column.axes = "frequency";
  PetscCall(fovea_store_array(store, "spectrum", &column, reals));

  for (int64_t i = 0; i < shape->count; i++) reals[i] = sample_time(state->settings, shape->points, shape->first + i);
  column.unit = "ps", column.axes = NULL;
  PetscCall(fovea_store_array(store, "/coordinates/t", &column, reals));
  for (int64_t i = 0; i < shape->count; i++) reals[i] = carrier + (double)(first_mode + i) / window;
  column.unit = "THz";
  PetscCall(fovea_store_array(store, "/coordinates/frequency", &column, reals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode gnlse_snapshot(void *memory, FoveaStore *store) {
  const State *state = memory;
  Complex *natural;
  View view;

  PetscFunctionBeginUser;
  PetscCall(view_open(state, &view));
  PetscCall(spectral_allocate(state->shape->count, &natural));
  const PetscErrorCode failure = store_view(state, &view, natural, store);
  free(natural);
  view_close(&view);
  PetscFunctionReturn(failure);
}

static PetscErrorCode export_on(const State *state, SpectralLine *line, FoveaExport *csv) {
  const SpectralShape *shape = spectral_line_shape(line);
  Complex *natural;
  double *rows;
  View view;

  PetscFunctionBeginUser;
  PetscCall(view_on(state, line, &view));
  PetscCall(spectral_allocate(shape->count, &natural));
  PetscCall(spectral_line_sort_field(line, view.field, natural));
  view_close(&view);
  PetscCall(PetscMalloc1(TABLE_COLUMNS * shape->count, &rows));
  for (int64_t i = 0; i < shape->count; i++) {
    double *row = rows + TABLE_COLUMNS * i;
    row[TABLE_T] = sample_time(state->settings, shape->points, shape->first + i);
    row[TABLE_RE] = creal(natural[i]);
    row[TABLE_IM] = cimag(natural[i]);
  }
  free(natural);
  PetscCall(fovea_export_header(csv, "t_ps,re,im"));
  PetscCall(fovea_export_rows(csv, shape->count, rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode gnlse_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  enum { MOST_EXPORTED = 1 << 26 };
  const State *state = memory;
  SpectralLine *line = state->line;

  PetscFunctionBeginUser;
  PetscCheck(dimensions == 0 || (dimensions == 1 && points[0] >= 1 && points[0] <= MOST_EXPORTED), state->comm,
             PETSC_ERR_USER_INPUT, "--points: give one number for a pulse, from 1 to %d", MOST_EXPORTED);
  if (dimensions && points[0] != state->shape->points)
    PetscCall(spectral_line_create(state->comm, points[0], state->shape->ranks, &line));
  PetscCall(export_on(state, line, csv));
  if (line != state->line) spectral_line_destroy(line);
  PetscFunctionReturn(PETSC_SUCCESS);
}
