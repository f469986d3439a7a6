#include "models/gpe/ground_state/descent.h"

#include <float.h>

PetscErrorCode gpe_descent_create(GpeHamiltonian *h, const double *norms, GpeDescent **created) {
  const int64_t modes = h->components * h->grid->modes;
  GpeDescent *descent;
  PetscCall(PetscNew(&descent));
  *descent = (GpeDescent){h, norms};
  *created = descent;
  for (int j = 0; j < h->components; j++) PetscCall(gpe_trap_range(h, j, &descent->traps[j]));
  PetscCall(spectral_allocate(modes, &descent->direction));
  PetscCall(spectral_allocate(modes, &descent->last_residual));
  PetscCall(spectral_allocate(modes, &descent->residual));
  PetscCall(spectral_allocate(modes, &descent->gradient));
  return spectral_allocate(h->components * h->grid->samples, &descent->field);
}

void gpe_descent_destroy(GpeDescent *descent) {
  if (!descent) return;
  free(descent->direction);
  free(descent->last_residual);
  free(descent->residual);
  free(descent->gradient);
  free(descent->field);
  (void)PetscFree(descent);
}

// The least and the greatest k^2 / 2 on the grid, but for 0.
static void kinetic_range(const SpectralBox *box, double *least, double *greatest) {
  *least = INFINITY, *greatest = 0;
  for (int axis = 0; axis < box->dimensions; axis++) {
    *least = fmin(*least, 0.5 * pow(2 * M_PI / (box->upper[axis] - box->lower[axis]), 2));
    *greatest += 0.5 * pow(M_PI / spectral_box_spacing(box, axis), 2);
  }
}

// Turns M u into H u, and then into the residual (H - mu) u.
static PetscErrorCode complete_residual(GpeDescent *descent, int component, const Complex *u, Complex *r) {
  const GpeHamiltonian *h = descent->h;
  const GpeTrapRange *trap = &descent->traps[component];
  const int64_t modes = h->grid->modes;
  const double lightness = 1 / h->masses[component];
  double sums[] = {spectral_real_overlap(modes, u, u), spectral_real_overlap(modes, u, r),
                   lightness * gpe_hamiltonian_curvature(h, u)};
  double least, greatest;
  PetscCall(spectral_sum_ranks(h->grid->comm, sums, sizeof sums));
  const double mu = (sums[1] + sums[2]) / sums[0];
  SIMD for (int64_t i = 0; i < modes; i++) r[i] += (lightness * h->half_squares[i] - mu) * u[i];
  double square = spectral_real_overlap(modes, r, r);
  PetscCall(spectral_sum_ranks(h->grid->comm, &square, sizeof square));

  kinetic_range(&h->grid->box, &least, &greatest);
  descent->squares[component] = sums[0];
  descent->chemical[component] = mu;
  descent->scales[component] = fmax(fabs(mu - trap->lowest), fmax(sums[2] / sums[0], lightness * least));
  const double scale = descent->scales[component], stiffest = fmin(trap->highest - trap->lowest, lightness * greatest);
  descent->shifts[component] = fmax(scale, 0.5 * sqrt(scale * stiffest));
  descent->size = isnan(square + descent->size) ? NAN : fmax(descent->size, sqrt(square / sums[0]));
  descent->rounding =
      fmax(descent->rounding, 100 * DBL_EPSILON * (fabs(trap->highest) + fabs(mu) + lightness * greatest));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_descent_evaluate(GpeDescent *descent, const Complex *spectra) {
  const int64_t modes = descent->h->grid->modes;
  PetscCall(
      gpe_hamiltonian_apply(descent->h, spectra, (double[MOST_COMPONENTS]){0}, 1, descent->field, descent->residual));
  descent->size = descent->rounding = 0;
  for (int j = 0; j < descent->h->components; j++)
    PetscCall(complete_residual(descent, j, spectra + j * modes, descent->residual + j * modes));
  return PETSC_SUCCESS;
}

static void divide_by_kinetic_root(const GpeDescent *descent, const Complex *from, Complex *to) {
  const GpeHamiltonian *h = descent->h;
  const int64_t modes = h->grid->modes;
  for (int j = 0; j < h->components; j++, from += modes, to += modes) {
    const double lightness = 1 / h->masses[j], shift = descent->shifts[j];
    SIMD for (int64_t i = 0; i < modes; i++) to[i] = 1 / sqrt(shift + lightness * h->half_squares[i]) * from[i];
  }
}

static void divide_by_potential(const GpeDescent *descent, int64_t sheet, int64_t row) {
  GpeHamiltonian *h = descent->h;
  const SpectralGrid *grid = h->grid;
  const int64_t size = grid->row_size;
  gpe_hamiltonian_visit(h, sheet * grid->sheet_rows + row,
                        descent->field + sheet * h->components * grid->sheet_size + row * size);
  for (int j = 0; j < h->components; j++) {
    const double *mean = h->mean_fields + j * size, *density = h->densities + j * size;
    const double shift = descent->shifts[j], mu = descent->chemical[j], stiffness = fmax(h->couplings[j][j], 0);
    const double scale = shift / (double)grid->points;
    Complex *values = h->sheets + j * grid->sheet_size + row * size;
    SIMD for (int64_t i = 0; i < size; i++) values[i] *=
        scale / (shift + PetscMax(mean[i] - mu, 0) + stiffness * density[i]);
  }
}

// The Hessian is about K + W, with W local. With a shift a, its inverse is about S a / (a + W) S, S = (a + K)^(-1/2),
// which keeps the iterations few on a fine grid and in a large box alike. It is too small where K and W are both
// far above a, and too large for the softest modes, so a lies between those energies.
static PetscErrorCode precondition(GpeDescent *descent) {
  GpeHamiltonian *h = descent->h;
  SpectralGrid *grid = h->grid;
  divide_by_kinetic_root(descent, descent->residual, descent->gradient);
  PetscCall(gpe_hamiltonian_spread(h, descent->gradient, false));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    PetscCall(gpe_hamiltonian_load(h, sheet, false));
    for (int64_t row = 0; row < grid->sheet_rows; row++) divide_by_potential(descent, sheet, row);
    for (int j = 0; j < h->components; j++)
      PetscCall(spectral_sheet_store(grid, j, sheet, h->sheets + j * grid->sheet_size));
  }
  for (int j = 0; j < h->components; j++)
    PetscCall(spectral_grid_collect(grid, j, descent->gradient + j * grid->modes));
  divide_by_kinetic_root(descent, descent->gradient, descent->gradient);
  return PETSC_SUCCESS;
}

// Polak and Ribiere's weight of the last direction, or 0 if the sum would not lead downhill.
static PetscErrorCode find_weight(GpeDescent *descent, double *weight) {
  const int64_t count = descent->h->components * descent->h->grid->modes;
  double sums[] = {spectral_real_overlap(count, descent->residual, descent->gradient),
                   spectral_real_overlap(count, descent->last_residual, descent->gradient),
                   spectral_real_overlap(count, descent->residual, descent->direction)};
  PetscCall(spectral_sum_ranks(descent->h->grid->comm, sums, sizeof sums));
  *weight = descent->last_product > 0 ? fmax(0, (sums[0] - sums[1]) / descent->last_product) : 0;
  if (*weight * sums[2] >= sums[0]) *weight = 0;
  descent->last_product = sums[0];
  return PETSC_SUCCESS;
}

// The direction changes neither a component's norm nor its overall phase.
static PetscErrorCode turn_direction(GpeDescent *descent, const Complex *spectra, double weight) {
  const SpectralGrid *grid = descent->h->grid;
  for (int j = 0; j < descent->h->components; j++) {
    const Complex *u = spectra + j * grid->modes, *z = descent->gradient + j * grid->modes;
    Complex *p = descent->direction + j * grid->modes;
    SIMD for (int64_t i = 0; i < grid->modes; i++) p[i] = weight * p[i] - z[i];
    Complex along = spectral_overlap(grid->modes, u, p);
    PetscCall(spectral_sum_ranks(grid->comm, &along, sizeof along));
    const Complex part = along / descent->squares[j];
    SIMD for (int64_t i = 0; i < grid->modes; i++) p[i] -= times(part, u[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_descent_step(GpeDescent *descent, Complex *spectra) {
  Complex *used = descent->last_residual;
  double weight = 0;
  PetscCall(precondition(descent));
  PetscCall(find_weight(descent, &weight));
  PetscCall(turn_direction(descent, spectra, weight));
  PetscCall(gpe_descent_search_line(descent, spectra));
  descent->last_residual = descent->residual;
  descent->residual = used;
  return PETSC_SUCCESS;
}
