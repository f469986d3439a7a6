#include "models/gnlse/grid.h"

PetscErrorCode gnlse_grid_to_field(const GnlseGrid *grid, const Complex *spectrum, Complex *field) {
  for (int axis = 0; axis < grid->polarizations; axis++)
    PetscCall(
        spectral_line_to_field(grid->line, spectrum + axis * grid->shape->modes, field + axis * grid_samples(grid)));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_grid_to_spectrum(const GnlseGrid *grid, Complex *field, Complex *spectrum) {
  for (int axis = 0; axis < grid->polarizations; axis++)
    PetscCall(
        spectral_line_to_spectrum(grid->line, field + axis * grid_samples(grid), spectrum + axis * grid->shape->modes));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_grid_resample(const GnlseGrid *from, const Complex *spectrum, const GnlseGrid *to,
                                   Complex *resampled) {
  for (int axis = 0; axis < from->polarizations; axis++)
    PetscCall(spectral_line_resample(from->line, spectrum + axis * from->shape->modes, to->line,
                                     resampled + axis * to->shape->modes));
  return PETSC_SUCCESS;
}
