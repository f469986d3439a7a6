// The field in natural order, for snapshots and exports.
#include "models/gpe/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_EXPORTED = 1 << 27 };

Phrase component_name(const char *name, int component, int components) {
  return components > 1 ? phrase("%s%d", name, component + 1) : phrase("%s", name);
}

FoveaArray field_layout(const SpectralGrid *grid) {
  const int dimensions = grid->box.dimensions;
  const int64_t sheet = grid->points / grid->box.points[dimensions - 1];
  FoveaArray layout = {FOVEA_COMPLEX, .first = grid->natural.first / sheet, .count = grid->natural.count / sheet,
                       .axes = &"z y x"[2 * (AXES - dimensions)]};
  for (int axis = 0; axis < dimensions; axis++) layout.shape[dimensions - 1 - axis] = grid->box.points[axis];
  return layout;
}

void natural_position(const SpectralGrid *grid, int64_t entry, double position[AXES]) {
  int64_t index = grid->natural.first + entry;
  for (int axis = 0; axis < AXES; index /= grid->box.points[axis++])
    position[axis] = spectral_box_position(&grid->box, axis, index % grid->box.points[axis]);
}

// `reals` has room for this rank's part of a field.
static PetscErrorCode store_coordinates(const SpectralGrid *grid, double *reals, FoveaStore *store) {
  const SpectralBox *box = &grid->box;
  for (int axis = 0; axis < box->dimensions; axis++) {
    // A rank writes the part of each axis that its share of the field is of the whole.
    const int64_t sheet = grid->points / box->points[axis], first = grid->natural.first / sheet;
    const FoveaArray layout = {
        FOVEA_REAL, {box->points[axis]}, first, (grid->natural.first + grid->natural.count) / sheet - first};
    char name[32];
    snprintf(name, sizeof name, "/coordinates/%c", "xyz"[axis]);
    for (int64_t j = 0; j < layout.count; j++) reals[j] = spectral_box_position(box, axis, first + j);
    PetscCall(fovea_store_array(store, name, &layout, reals));
  }
  return PETSC_SUCCESS;
}

// For viewers, each sample is the centre of a cell of one box.
static PetscErrorCode store_level(const SpectralBox *box, FoveaStore *store) {
  const FoveaArray by_axis = {FOVEA_REAL, {box->dimensions}, .replicated = true};
  double origin[AXES], spacing[AXES];
  int64_t corners[2 * AXES] = {0};
  for (int axis = 0; axis < box->dimensions; axis++) {
    spacing[axis] = spectral_box_spacing(box, axis);
    origin[axis] = box->lower[axis] - spacing[axis] / 2;
    corners[box->dimensions + axis] = box->points[axis];
  }
  PetscCall(fovea_store_array(store, "level_0/boxes",
                              &(FoveaArray){FOVEA_INT64, {1, 2, box->dimensions}, .replicated = true}, corners));
  PetscCall(fovea_store_array(store, "level_0/origin", &by_axis, origin));
  PetscCall(fovea_store_array(store, "level_0/spacing", &by_axis, spacing));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_component(const State *state, int component, Complex *field, FoveaStore *store) {
  SpectralGrid *grid = state->grid;
  const int components = state->settings->components;
  const bool is_line = grid->box.dimensions == 1;
  const FoveaArray whole = field_layout(grid);
  const FoveaArray flat = {
      FOVEA_REAL, {grid->points}, grid->natural.first, grid->natural.count, .axes = is_line ? "x" : NULL};
  double *reals = (double *)(field + grid->natural.count);
  PetscCall(spectral_grid_to_field(grid, state->spectra + component * grid->modes, field));
  PetscCall(fovea_store_array(store, component_name("field", component, components).chars, &whole, field));
  for (int64_t i = 0; i < flat.count; i++) reals[i] = abs_squared(field[i]);
  PetscCall(fovea_store_array(
      store, component_name(is_line ? "density" : "level_0/density", component, components).chars, &flat, reals));
  for (int64_t i = 0; i < flat.count; i++) reals[i] = carg(field[i]);
  PetscCall(fovea_store_array(store, component_name(is_line ? "phase" : "level_0/phase", component, components).chars,
                              &flat, reals));
  return PETSC_SUCCESS;
}

// `work` has room for this rank's part of a complex field and a real one.
static PetscErrorCode store_snapshot(State *state, Complex *work, FoveaStore *store) {
  const FoveaArray corner = {FOVEA_REAL, {AXES}, .replicated = true};
  int64_t dimensions = state->box.dimensions, components = state->settings->components;
  PetscCall(fovea_store_integer(store, "dimensions", &dimensions));
  PetscCall(fovea_store_integer(store, "condensate_components", &components));
  PetscCall(fovea_store_array(store, "lower", &corner, state->box.lower));
  PetscCall(fovea_store_array(store, "upper", &corner, state->box.upper));
  PetscCall(store_coordinates(state->grid, (double *)work, store));
  if (dimensions > 1) PetscCall(store_level(&state->box, store));
  for (int j = 0; j < components; j++) PetscCall(store_component(state, j, work, store));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_snapshot(void *memory, FoveaStore *store) {
  State *state = memory;
  Complex *work;
  PetscCall(spectral_allocate(state->grid->natural.count * 3 / 2 + 1, &work));
  const PetscErrorCode failure = store_snapshot(state, work, store);
  free(work);
  return failure;
}

static PetscErrorCode export_header(int dimensions, int components, FoveaExport *csv) {
  char names[256];
  int length = snprintf(names, sizeof names, "%.*s", 2 * dimensions - 1, "x,y,z");
  for (int j = 0; j < components; j++)
    length += snprintf(names + length, sizeof names - length, ",%s,%s", component_name("re", j, components).chars,
                       component_name("im", j, components).chars);
  return fovea_export_header(csv, names);
}

static PetscErrorCode export_on(const State *state, SpectralGrid *grid, FoveaExport *csv) {
  const int dimensions = grid->box.dimensions, components = state->settings->components,
            columns = dimensions + 2 * components;
  const int64_t count = grid->natural.count;
  Complex *spectrum, *field;
  double *rows;
  PetscCall(spectral_allocate(grid->modes, &spectrum));
  PetscCall(spectral_allocate(count, &field));
  PetscCall(spectral_allocate_reals(count * columns, &rows));
  for (int64_t i = 0; i < count; i++) natural_position(grid, i, rows + i * columns);
  for (int j = 0; j < components; j++) {
    PetscCall(spectral_grid_resample(state->grid, state->spectra + j * state->grid->modes, grid, spectrum));
    PetscCall(spectral_grid_to_field(grid, spectrum, field));
    for (int64_t i = 0; i < count; i++) memcpy(rows + i * columns + dimensions + 2 * j, field + i, sizeof *field);
  }
  free(spectrum);
  free(field);
  PetscErrorCode failure = export_header(dimensions, components, csv);
  if (!failure) failure = fovea_export_rows(csv, count, rows);
  free(rows);
  return failure;
}

PetscErrorCode gpe_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  const State *state = memory;
  SpectralBox box = state->box;
  SpectralGrid *grid;
  double total = 1;
  PetscCheck(dimensions <= 1 || dimensions == box.dimensions, state->comm, PETSC_ERR_USER_INPUT,
             "--points: this run is %d-D; give a number for each axis, or one for all", box.dimensions);
  for (int axis = 0; axis < box.dimensions && dimensions; axis++) {
    box.points[axis] = points[dimensions > 1 ? axis : 0];
    total *= (double)box.points[axis];
  }
  PetscCheck(total >= 1 && total <= MOST_EXPORTED, state->comm, PETSC_ERR_USER_INPUT,
             "--points: give from 1 to %d points in all", MOST_EXPORTED);
  PetscCall(state_new_grid(state, &box, &grid));
  const PetscErrorCode failure = export_on(state, grid, csv);
  spectral_grid_destroy(grid);
  return failure;
}
