// The field in natural order, for snapshots and exports.
#include "base/scoped.h"
#include "models/gpe/field/condensate.h"

enum { MOST_EXPORTED = 1 << 27 };

// `reals` has room for this rank's part of a field.
static PetscErrorCode store_coordinates(const SpectralGrid *grid, double *reals, FoveaStore *store) {
  const SpectralBox *box = &grid->box;
  for (int axis = 0; axis < box->dimensions; axis++) {
    // A rank writes the part of each axis that its share of the field is of the whole.
    const int64_t sheet = grid->points / box->points[axis], first = grid->natural.first / sheet;
    const FoveaArray layout = {
        FOVEA_REAL, {box->points[axis]}, first, (grid->natural.first + grid->natural.count) / sheet - first};
    for (int64_t j = 0; j < layout.count; j++) reals[j] = spectral_box_position(box, axis, first + j);
    PetscCall(fovea_store_array(store, phrase("/coordinates/%c", 'x' + axis).chars, &layout, reals));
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
  return fovea_store_array(store, "level_0/spacing", &by_axis, spacing);
}

static PetscErrorCode store_component(const GpeCondensate *c, int component, Complex *field, FoveaStore *store) {
  SpectralGrid *grid = c->grid;
  const int components = c->settings->components;
  const bool is_line = grid->box.dimensions == 1;
  const FoveaArray whole = gpe_field_layout(grid);
  const FoveaArray flat = {
      FOVEA_REAL, {grid->points}, grid->natural.first, grid->natural.count, .axes = is_line ? "x" : NULL};
  double *reals = (double *)(field + grid->natural.count);
  PetscCall(spectral_grid_to_field(grid, c->spectra + component * grid->modes, field));
  PetscCall(fovea_store_array(store, gpe_component_name("field", component, components).chars, &whole, field));
  for (int64_t i = 0; i < flat.count; i++) reals[i] = abs_squared(field[i]);
  PetscCall(fovea_store_array(
      store, gpe_component_name(is_line ? "density" : "level_0/density", component, components).chars, &flat, reals));
  for (int64_t i = 0; i < flat.count; i++) reals[i] = carg(field[i]);
  return fovea_store_array(store, gpe_component_name(is_line ? "phase" : "level_0/phase", component, components).chars,
                           &flat, reals);
}

PetscErrorCode gpe_snapshot(GpeCondensate *c, FoveaStore *store) {
  const FoveaArray corner = {FOVEA_REAL, {AXES}, .replicated = true};
  int64_t dimensions = c->box.dimensions, components = c->settings->components;
  SCOPED_ARRAY Complex *work = NULL; // this rank's part of a complex field and of a real one
  PetscCall(spectral_allocate(c->grid->natural.count * 3 / 2 + 1, &work));
  PetscCall(fovea_store_integer(store, "dimensions", &dimensions));
  PetscCall(fovea_store_integer(store, "condensate_components", &components));
  PetscCall(fovea_store_array(store, "lower", &corner, c->box.lower));
  PetscCall(fovea_store_array(store, "upper", &corner, c->box.upper));
  PetscCall(store_coordinates(c->grid, (double *)work, store));
  if (dimensions > 1) PetscCall(store_level(&c->box, store));
  for (int j = 0; j < components; j++) PetscCall(store_component(c, j, work, store));
  return PETSC_SUCCESS;
}

static PetscErrorCode export_on(const GpeCondensate *c, SpectralGrid *grid, FoveaExport *csv) {
  const int dimensions = grid->box.dimensions, components = c->settings->components,
            columns = dimensions + 2 * components;
  const int64_t count = grid->natural.count;
  SCOPED_ARRAY Complex *spectrum = NULL;
  SCOPED_ARRAY Complex *field = NULL;
  SCOPED_ARRAY double *rows = NULL;
  SCOPED(Text) names = {0};
  text_add(&names, "%.*s", 2 * dimensions - 1, "x,y,z");
  PetscCall(spectral_allocate(grid->modes, &spectrum));
  PetscCall(spectral_allocate(count, &field));
  PetscCall(spectral_allocate_reals(count * columns, &rows));
  for (int64_t i = 0; i < count; i++) gpe_natural_position(grid, i, rows + i * columns);
  for (int j = 0; j < components; j++) {
    PetscCall(spectral_grid_resample(c->grid, c->spectra + j * c->grid->modes, grid, spectrum));
    PetscCall(spectral_grid_to_field(grid, spectrum, field));
    for (int64_t i = 0; i < count; i++) memcpy(rows + i * columns + dimensions + 2 * j, field + i, sizeof *field);
    text_add(&names, ",%s,%s", gpe_component_name("re", j, components).chars,
             gpe_component_name("im", j, components).chars);
  }
  PetscCall(fovea_export_header(csv, names.chars));
  return fovea_export_rows(csv, count, rows);
}

PetscErrorCode gpe_export(const GpeCondensate *c, int dimensions, const int64_t *points, FoveaExport *csv) {
  SpectralBox box = c->box;
  SCOPED_GRID SpectralGrid *grid = NULL;
  double total = 1;
  PetscCheck(dimensions <= 1 || dimensions == box.dimensions, c->comm, PETSC_ERR_USER_INPUT,
             "--points: this run is %d-D; give a number for each axis, or one for all", box.dimensions);
  for (int axis = 0; axis < box.dimensions && dimensions; axis++) {
    box.points[axis] = points[dimensions > 1 ? axis : 0];
    total *= (double)box.points[axis];
  }
  PetscCheck(total >= 1 && total <= MOST_EXPORTED, c->comm, PETSC_ERR_USER_INPUT,
             "--points: give from 1 to %d points in all", MOST_EXPORTED);
  PetscCall(gpe_condensate_new_grid(c, &box, &grid));
  return export_on(c, grid, csv);
}
