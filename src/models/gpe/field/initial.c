// Fields that the input gives: by expressions, or as another run's result.
#include "base/fault.h"
#include "models/gpe/field/condensate.h"

enum { BLOCK = 256 };

// Sets the natural field to the root of a density, or turns it by a phase.
static void apply_formula(const SpectralGrid *grid, const char *section, const FoveaFormula *formula, bool is_phase,
                          Complex *field, Fault *fault) {
  double positions[BLOCK][AXES], values[BLOCK];
  const FoveaVariable variables[] = {{&positions[0][0], AXES}, {&positions[0][1], AXES}, {&positions[0][2], AXES}};
  for (int64_t first = 0; first < grid->natural.count; first += BLOCK, field += BLOCK) {
    const int64_t count = PetscMin(BLOCK, grid->natural.count - first);
    for (int64_t i = 0; i < count; i++) gpe_natural_position(grid, first + i, positions[i]);
    fovea_formula_evaluate(formula, variables, count, values);
    for (int64_t i = 0; i < count; i++) {
      if (!fault_found(fault) && !(isfinite(values[i]) && (is_phase || values[i] >= 0)))
        fault_note(fault, "%s.%s: is %s at %s; make it finite%s everywhere", section, is_phase ? "phase" : "density",
                   isfinite(values[i]) ? "negative" : "not finite",
                   phrase_of_position(grid->box.dimensions, positions[i]).chars, is_phase ? "" : " and not negative");
      field[i] = is_phase ? times(field[i], complex_of(cos(values[i]), sin(values[i]))) : sqrt(values[i]);
    }
  }
}

static PetscErrorCode apply_formulas(GpeCondensate *c, const GpeStart *start, int component, Complex *field) {
  SpectralGrid *grid = c->grid;
  Complex *spectrum = c->spectra + component * grid->modes;
  const FoveaFormula *formulas[] = {start->densities[component], start->phases[component]};
  if (!formulas[0]) PetscCall(spectral_grid_to_field(grid, spectrum, field));
  for (int is_phase = 0; is_phase < 2; is_phase++) {
    Fault fault = {""};
    if (formulas[is_phase]) apply_formula(grid, start->section, formulas[is_phase], is_phase, field, &fault);
    PetscCall(fault_raise(c->comm, &fault));
  }
  return spectral_grid_to_spectrum(grid, field, spectrum);
}

typedef struct {
  GpeCondensate *c;
  const char *section;
} RunReader;

static PetscErrorCode read_box(FoveaStore *store, const RunReader *reader, SpectralBox *box) {
  const GpeCondensate *c = reader->c;
  const FoveaArray corner = {FOVEA_REAL, {AXES}, .replicated = true};
  int64_t dimensions, components, shape[4];
  bool is_ours;
  PetscCall(fovea_store_has(store, "condensate_components", &is_ours));
  PetscCheck(is_ours, c->comm, PETSC_ERR_USER_INPUT, "%s.run: is a run of another app; give one of gpe",
             reader->section);
  PetscCall(fovea_store_integer(store, "condensate_components", &components));
  PetscCall(fovea_store_integer(store, "dimensions", &dimensions));
  PetscCheck(dimensions == box->dimensions && components == c->settings->components, c->comm, PETSC_ERR_USER_INPUT,
             "%s.run: is %d-D with %d component%s, but this run is %d-D with %d; make them agree", reader->section,
             (int)dimensions, (int)components, components > 1 ? "s" : "", box->dimensions, c->settings->components);
  PetscCall(fovea_store_array(store, "lower", &corner, box->lower));
  PetscCall(fovea_store_array(store, "upper", &corner, box->upper));
  PetscCall(fovea_store_shape(store, gpe_component_name("field", 0, (int)components).chars, shape));
  for (int axis = 0; axis < box->dimensions; axis++) {
    const double mismatch = fabs(box->lower[axis] - c->box.lower[axis]) + fabs(box->upper[axis] - c->box.upper[axis]);
    PetscCheck(mismatch <= 1e-12 * (box->upper[axis] - box->lower[axis]), c->comm, PETSC_ERR_USER_INPUT,
               "%s.run: spans %.15g to %.15g along %c; give this run the same domain", reader->section,
               box->lower[axis], box->upper[axis], "xyz"[axis]);
    box->points[axis] = shape[box->dimensions - 1 - axis];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_run(FoveaStore *store, void *context) {
  RunReader *reader = context;
  GpeCondensate *c = reader->c;
  const int components = c->settings->components;
  SpectralBox box = c->box;
  SCOPED_GRID SpectralGrid *grid = NULL;
  SCOPED_ARRAY Complex *field = NULL;
  SCOPED_ARRAY Complex *spectrum = NULL;
  PetscCall(read_box(store, reader, &box));
  PetscCall(gpe_condensate_new_grid(c, &box, &grid));
  PetscCall(spectral_allocate(grid->natural.count, &field));
  PetscCall(spectral_allocate(grid->modes, &spectrum));
  const FoveaArray layout = gpe_field_layout(grid);
  for (int j = 0; j < components; j++) {
    PetscCall(fovea_store_array(store, gpe_component_name("field", j, components).chars, &layout, field));
    PetscCall(spectral_grid_to_spectrum(grid, field, spectrum));
    PetscCall(spectral_grid_resample(grid, spectrum, c->grid, c->spectra + j * c->grid->modes));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_start_apply(GpeCondensate *c, const GpeStart *start) {
  SCOPED_ARRAY Complex *field = NULL;
  if (start->run) PetscCall(fovea_store_read_run(c->comm, start->run, read_run, &(RunReader){c, start->section}));
  if (!start->densities[0] && !start->phases[0]) return PETSC_SUCCESS;
  PetscCall(spectral_allocate(c->grid->natural.count, &field));
  for (int j = 0; j < c->settings->components; j++) PetscCall(apply_formulas(c, start, j, field));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_start_normalise(GpeCondensate *c, bool scales, const char *key) {
  const GpeSettings *settings = c->settings;
  GpeObservables observables;
  PetscCall(gpe_measure_spectra(c->h, c->spectra, &observables));
  for (int j = 0; j < settings->components; j++) {
    const double norm = scales ? observables.of[j][NORM] : observables.total[NORM];
    PetscCheck(isnormal(norm), c->comm, PETSC_ERR_USER_INPUT,
               "%s: has a norm of %g on this grid; check that the density lies in the domain, and is wider than the "
               "grid's spacing",
               key, norm);
    const double factor = scales ? sqrt(settings->norms[j] / norm) : 1;
    Complex *u = c->spectra + j * c->grid->modes;
    SIMD for (int64_t i = 0; i < c->grid->modes; i++) u[i] *= factor;
  }
  return PETSC_SUCCESS;
}
