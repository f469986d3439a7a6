// Counts the cells of a 2-D grid round which the phase winds. Outside the cloud the phase is noise, so a winding counts
// only where the density, averaged over a core's width, is a fair part of the peak.
#include "models/gpe/field/observables.h"

static const double LEAST_DENSITY = 1e-3;
// A dark stripe is a line of zeros, along which rounding would make pairs. A vortex's phase turns more evenly.
static const double LEAST_ROUNDNESS = 1e-3;
// Cells are moved off the grid by these parts of a spacing, since symmetry puts zeros exactly on its points and lines.
static const double OFFSETS[] = {0.382, 0.291};

enum { BELOW, ABOVE, SMOOTH }; // slots

static int winding(const Complex corners[4]) {
  int crossings = 0;
  for (int i = 0; i < 4; i++) {
    const Complex from = corners[i], to = corners[(i + 1) % 4];
    const double turn = cimag(times(conj(from), to));
    crossings += (cimag(from) <= 0 && cimag(to) > 0 && turn > 0) - (cimag(from) > 0 && cimag(to) <= 0 && turn < 0);
  }
  if (crossings == 0) return 0;
  const Complex first = corners[2] - corners[0], second = corners[3] - corners[1];
  const double area = fabs(cimag(times(conj(first), second)));
  return area > LEAST_ROUNDNESS * (abs_squared(first) + abs_squared(second)) ? crossings : 0;
}

// result = u exp(a kx + b kx^2) exp(c ky + b ky^2). `factors` has room for a pencil.
static void filter(const SpectralGrid *grid, const Complex *u, Complex a, double b, Complex c, Complex *factors,
                   Complex *result) {
  for (int64_t i = 0; i < grid->pencil_size; i++) factors[i] = cexp((c + b * grid->along[i]) * grid->along[i]);
  for (int64_t pencil = 0; pencil < grid->pencils; pencil++, u += grid->pencil_size, result += grid->pencil_size) {
    double k[AXES];
    spectral_grid_pencil(grid, pencil, k);
    const Complex common = cexp((a + b * k[0]) * k[0]);
    SIMD for (int64_t i = 0; i < grid->pencil_size; i++) result[i] = times(times(common, factors[i]), u[i]);
  }
}

// The rows above come from a shifted spectrum, so no rank needs another's. `work` has room for a spectrum and a pencil.
static PetscErrorCode spread_fields(GpeHamiltonian *h, const Complex *u, double core, Complex *work) {
  SpectralGrid *grid = h->grid;
  const double dx = spectral_box_spacing(&grid->box, 0), dy = spectral_box_spacing(&grid->box, 1);
  for (int slot = BELOW; slot <= ABOVE; slot++) {
    filter(grid, u, I * dx * OFFSETS[0], 0, I * dy * (OFFSETS[1] + slot), work + grid->modes, work);
    PetscCall(spectral_grid_spread(grid, slot, work));
  }
  PetscCall(spectral_grid_spread(grid, SMOOTH, u));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    PetscCall(spectral_sheet_load(grid, SMOOTH, sheet, SPECTRAL_NO_AXIS, h->spare));
    for (int64_t i = 0; i < grid->row_size; i++) h->spare[i] = abs_squared(h->spare[i]) / (double)grid->points;
    PetscCall(spectral_sheet_store(grid, SMOOTH, sheet, h->spare));
  }
  PetscCall(spectral_grid_collect(grid, SMOOTH, work));
  filter(grid, work, I * dx * (OFFSETS[0] + 0.5), -0.5 * core * core, I * dy * (OFFSETS[1] + 0.5), work + grid->modes,
         work);
  return spectral_grid_spread(grid, SMOOTH, work);
}

static PetscErrorCode count_cells(GpeHamiltonian *h, double *own) {
  SpectralGrid *grid = h->grid;
  Complex *rows[] = {[BELOW] = h->sheets, [ABOVE] = h->angular, [SMOOTH] = h->spare};
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    for (int slot = BELOW; slot <= SMOOTH; slot++)
      PetscCall(spectral_sheet_load(grid, slot, sheet, SPECTRAL_NO_AXIS, rows[slot]));
    for (int64_t i = 0; i < grid->row_size; i++) {
      if (creal(rows[SMOOTH][i]) < LEAST_DENSITY * own[PEAK_DENSITY]) continue;
      const int64_t next = i + 1 < grid->row_size ? i + 1 : 0;
      const int charge = winding((Complex[]){rows[BELOW][i], rows[BELOW][next], rows[ABOVE][next], rows[ABOVE][i]});
      own[VORTICES] += abs(charge);
      own[CIRCULATION] += charge;
    }
  }
  return spectral_sum_ranks(grid->comm, own + VORTICES, 2 * sizeof(double));
}

PetscErrorCode gpe_count_vortices(GpeHamiltonian *h, const Complex *spectra, GpeObservables *observables) {
  const SpectralGrid *grid = h->grid;
  SCOPED_ARRAY Complex *work = NULL;
  PetscCall(spectral_allocate(grid->modes + grid->pencil_size, &work));
  for (int j = 0; j < h->components; j++) {
    double *own = observables->of[j];
    // The healing length at the peak; with weak interaction, the scale on which the field varies.
    double curvature = fmax(h->couplings[j][j], 0) * own[PEAK_DENSITY] + 2 * own[KINETIC] / own[NORM];
    curvature *= h->masses[j];
    curvature -= (own[MOMENTUM] * own[MOMENTUM] + own[MOMENTUM + 1] * own[MOMENTUM + 1]) / (own[NORM] * own[NORM]);
    if (!(curvature > 0)) continue;
    PetscCall(spread_fields(h, spectra + j * grid->modes, 1 / sqrt(curvature), work));
    PetscCall(count_cells(h, own));
  }
  gpe_measure_totals(h->components, observables);
  return PETSC_SUCCESS;
}
