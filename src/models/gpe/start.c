// Fields that the input gives: by expressions, or as another run's result.
#include "models/gpe/state.h"

#include <math.h>
#include <stdlib.h>

enum { BLOCK = 256 };

// Sets the natural field to the root of a density, or turns it by a phase.
static void apply_formula(const SpectralGrid *grid, const FoveaFormula *formula, bool is_phase, Complex *field,
                          Flaw *flaw) {
  double positions[BLOCK][AXES], values[BLOCK];
  const FoveaVariable variables[] = {{&positions[0][0], AXES}, {&positions[0][1], AXES}, {&positions[0][2], AXES}};
  for (int64_t first = 0; first < grid->natural.count; first += BLOCK, field += BLOCK) {
    const int64_t count = PetscMin(BLOCK, grid->natural.count - first);
    for (int64_t i = 0; i < count; i++) natural_position(grid, first + i, positions[i]);
    fovea_formula_evaluate(formula, variables, count, values);
    for (int64_t i = 0; i < count; i++) {
      if (!flaw->found && !(isfinite(values[i]) && (is_phase || values[i] >= 0)))
        *flaw = (Flaw){true, values[i], {positions[i][0], positions[i][1], positions[i][2]}};
      field[i] = is_phase ? times(field[i], complex_of(cos(values[i]), sin(values[i]))) : sqrt(values[i]);
    }
  }
}

static PetscErrorCode apply_formulas(State *state, const Start *start, int component, Complex *field) {
  SpectralGrid *grid = state->grid;
  Complex *spectrum = state->spectra + component * grid->modes;
  const FoveaFormula *formulas[] = {start->densities[component], start->phases[component]};
  if (!formulas[0]) PetscCall(spectral_grid_to_field(grid, spectrum, field));
  for (int is_phase = 0; is_phase < 2; is_phase++) {
    Flaw flaw = {false};
    if (formulas[is_phase]) apply_formula(grid, formulas[is_phase], is_phase, field, &flaw);
    PetscCall(flaw_share(state->comm, &flaw));
    PetscCheck(!flaw.found, state->comm, PETSC_ERR_USER_INPUT, "%s.%s: is %s at %s; make it finite%s everywhere",
               start->section, is_phase ? "phase" : "density", isfinite(flaw.value) ? "negative" : "not finite",
               phrase_of_position(grid->box.dimensions, flaw.at).chars, is_phase ? "" : " and not negative");
  }
  PetscCall(spectral_grid_to_spectrum(grid, field, spectrum));
  return PETSC_SUCCESS;
}

typedef struct {
  State *state;
  const char *section;
  SpectralGrid *grid; // of the other run
  Complex *field, *spectrum;
} Loan;

static PetscErrorCode read_box(FoveaStore *store, const Loan *loan, SpectralBox *box) {
  const State *state = loan->state;
  const FoveaArray corner = {FOVEA_REAL, {AXES}, .replicated = true};
  int64_t dimensions, components, shape[4];
  bool is_ours;
  PetscCall(fovea_store_has(store, "condensate_components", &is_ours));
  PetscCheck(is_ours, state->comm, PETSC_ERR_USER_INPUT, "%s.run: is a run of another app; give one of gpe",
             loan->section);
  PetscCall(fovea_store_integer(store, "condensate_components", &components));
  PetscCall(fovea_store_integer(store, "dimensions", &dimensions));
  PetscCheck(dimensions == box->dimensions && components == state->settings->components, state->comm,
             PETSC_ERR_USER_INPUT, "%s.run: is %d-D with %d component%s, but this run is %d-D with %d; make them agree",
             loan->section, (int)dimensions, (int)components, components > 1 ? "s" : "", box->dimensions,
             state->settings->components);
  PetscCall(fovea_store_array(store, "lower", &corner, box->lower));
  PetscCall(fovea_store_array(store, "upper", &corner, box->upper));
  PetscCall(fovea_store_shape(store, component_name("field", 0, (int)components).chars, shape));
  for (int axis = 0; axis < box->dimensions; axis++) {
    const double mismatch =
        fabs(box->lower[axis] - state->box.lower[axis]) + fabs(box->upper[axis] - state->box.upper[axis]);
    PetscCheck(mismatch <= 1e-12 * (box->upper[axis] - box->lower[axis]), state->comm, PETSC_ERR_USER_INPUT,
               "%s.run: spans %.15g to %.15g along %c; give this run the same domain", loan->section, box->lower[axis],
               box->upper[axis], "xyz"[axis]);
    box->points[axis] = shape[box->dimensions - 1 - axis];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_run(FoveaStore *store, void *context) {
  Loan *loan = context;
  State *state = loan->state;
  const int components = state->settings->components;
  SpectralBox box = state->box;
  PetscCall(read_box(store, loan, &box));
  PetscCall(state_new_grid(state, &box, &loan->grid));
  PetscCall(spectral_allocate(loan->grid->natural.count, &loan->field));
  PetscCall(spectral_allocate(loan->grid->modes, &loan->spectrum));
  const FoveaArray layout = field_layout(loan->grid);
  for (int j = 0; j < components; j++) {
    PetscCall(fovea_store_array(store, component_name("field", j, components).chars, &layout, loan->field));
    PetscCall(spectral_grid_to_spectrum(loan->grid, loan->field, loan->spectrum));
    PetscCall(spectral_grid_resample(loan->grid, loan->spectrum, state->grid, state->spectra + j * state->grid->modes));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode start_apply(State *state, const Start *start) {
  Loan loan = {state, start->section};
  Complex *field;
  PetscErrorCode failure = start->run ? fovea_store_read_run(state->comm, start->run, read_run, &loan) : PETSC_SUCCESS;
  free(loan.field);
  free(loan.spectrum);
  spectral_grid_destroy(loan.grid);
  if (failure || (!start->densities[0] && !start->phases[0])) return failure;
  PetscCall(spectral_allocate(state->grid->natural.count, &field));
  for (int j = 0; j < state->settings->components && !failure; j++) failure = apply_formulas(state, start, j, field);
  free(field);
  return failure;
}

// A start for dynamics keeps its own norms unless the input gives others, and may then have an empty component.
PetscErrorCode start_normalise(State *state, const char *section) {
  const Settings *settings = state->settings;
  const bool scales = settings->has_norms || state->search.active;
  Measures measures;
  PetscCall(measure_spectra(state->h, state->spectra, &measures));
  for (int j = 0; j < settings->components; j++) {
    const double norm = scales ? measures.of[j][NORM] : measures.total[NORM];
    PetscCheck(isnormal(norm), state->comm, PETSC_ERR_USER_INPUT,
               "%s: has a norm of %g on this grid; check that the density lies in the domain, and is wider than the "
               "grid's spacing",
               section, norm);
    const double factor = scales ? sqrt(settings->norms[j] / norm) : 1;
    Complex *u = state->spectra + j * state->grid->modes;
    SIMD for (int64_t i = 0; i < state->grid->modes; i++) u[i] *= factor;
  }
  return PETSC_SUCCESS;
}
