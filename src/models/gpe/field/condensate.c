#include "models/gpe/field/condensate.h"

void gpe_condensate_free(GpeCondensate *c) {
  gpe_hamiltonian_destroy(c->h);
  spectral_grid_destroy(c->grid);
  free(c->spectra);
}

PetscErrorCode gpe_condensate_new_grid(const GpeCondensate *c, const SpectralBox *box, SpectralGrid **grid) {
  return spectral_grid_create(c->comm, box, spectral_solver_ranks(&c->settings->solver, box, c->ranks), grid);
}

PetscErrorCode gpe_condensate_resample(const GpeCondensate *c, const SpectralGrid *from, const Complex *spectra,
                                       Complex *resampled) {
  for (int j = 0; j < c->settings->components; j++)
    PetscCall(spectral_grid_resample(from, spectra + j * from->modes, c->grid, resampled + j * c->grid->modes));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_condensate_use_terms(GpeCondensate *c, const GpeTerms *terms, double t) {
  gpe_hamiltonian_destroy(c->h);
  c->h = NULL;
  c->knows_present = false;
  PetscCall(gpe_hamiltonian_create(c->grid, c->settings, terms, &c->h));
  return gpe_hamiltonian_set_time(c->h, t);
}

PetscErrorCode gpe_condensate_use_grid(GpeCondensate *c, const int64_t halvings[AXES], const GpeTerms *terms,
                                       double t) {
  SCOPED_GRID SpectralGrid *grid = NULL;
  SCOPED_ARRAY Complex *spectra = NULL;
  SpectralBox box = c->box;
  for (int axis = 0; axis < AXES; axis++)
    if (halvings[axis])
      box.points[axis] = spectral_grid_good_size(box.dimensions, ldexp((double)box.points[axis], (int)-halvings[axis]));
  PetscCall(gpe_condensate_new_grid(c, &box, &grid));
  PetscCall(spectral_allocate(c->settings->components * grid->modes, &spectra));
  // The old grid and spectra take the place of the new ones in the scope, which frees them.
  SpectralGrid *old_grid = c->grid;
  Complex *old_spectra = c->spectra;
  c->grid = grid, c->spectra = spectra;
  grid = old_grid, spectra = old_spectra;
  for (int axis = 0; axis < AXES; axis++) c->halvings[axis] = halvings[axis];
  if (spectra) PetscCall(gpe_condensate_resample(c, grid, spectra, c->spectra));
  return gpe_condensate_use_terms(c, terms, t);
}

PetscErrorCode gpe_condensate_check_potential(const GpeCondensate *c) {
  GpeFlaw flaw;
  PetscCall(gpe_hamiltonian_find_flaw(c->h, &flaw));
  PetscCheck(!flaw.found, c->comm, PETSC_ERR_USER_INPUT,
             "%s: is not finite at %s; soften it there, or cap it with min or max", c->h->terms->potential_key,
             phrase_of_position(c->box.dimensions, flaw.at).chars);
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_condensate_measure(GpeCondensate *c, double t) {
  if (c->knows_present) return PETSC_SUCCESS;
  PetscCall(gpe_hamiltonian_set_time(c->h, t));
  PetscCall(gpe_measure(c->h, c->spectra, true, &c->present));
  if (c->box.dimensions == 2) PetscCall(gpe_count_vortices(c->h, c->spectra, &c->present));
  c->knows_present = true;
  return PETSC_SUCCESS;
}

Phrase gpe_component_name(const char *name, int component, int components) {
  return components > 1 ? phrase("%s%d", name, component + 1) : phrase("%s", name);
}

FoveaArray gpe_field_layout(const SpectralGrid *grid) {
  const int dimensions = grid->box.dimensions;
  const int64_t sheet = grid->points / grid->box.points[dimensions - 1];
  FoveaArray layout = {FOVEA_COMPLEX, .first = grid->natural.first / sheet, .count = grid->natural.count / sheet,
                       .axes = &"z y x"[2 * (AXES - dimensions)]};
  for (int axis = 0; axis < dimensions; axis++) layout.shape[dimensions - 1 - axis] = grid->box.points[axis];
  return layout;
}

void gpe_natural_position(const SpectralGrid *grid, int64_t entry, double position[AXES]) {
  int64_t index = grid->natural.first + entry;
  for (int axis = 0; axis < AXES; index /= grid->box.points[axis++])
    position[axis] = spectral_box_position(&grid->box, axis, index % grid->box.points[axis]);
}
