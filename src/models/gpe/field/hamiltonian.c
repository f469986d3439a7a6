#include "models/gpe/field/hamiltonian.h"

#include "base/fault.h"

static void fill_half_squares(GpeHamiltonian *h) {
  const SpectralGrid *grid = h->grid;
  for (int64_t pencil = 0; pencil < grid->pencils; pencil++) {
    double k[AXES], *entries = h->half_squares + pencil * grid->pencil_size;
    spectral_grid_pencil(grid, pencil, k);
    const double across = k[0] * k[0] + k[1] * k[1];
    SIMD for (int64_t i = 0; i < grid->pencil_size; i++) entries[i] = 0.5 * (across + grid->along[i] * grid->along[i]);
  }
}

PetscErrorCode gpe_hamiltonian_create(SpectralGrid *grid, const GpeSettings *settings, const GpeTerms *terms,
                                      GpeHamiltonian **created) {
  const int components = settings->components;
  GpeHamiltonian *h;
  PetscCall(PetscNew(&h));
  *h = (GpeHamiltonian){grid, terms, components, settings->masses, .table.time = NAN, .older.time = NAN};
  *created = h;
  for (int j = 0; j < terms->potential_count; j++) h->varies |= fovea_formula_uses(terms->potentials[j], TIME);
  PetscCall(spectral_allocate_reals(grid->modes, &h->half_squares));
  PetscCall(spectral_allocate(components * grid->sheet_size, &h->sheets));
  PetscCall(spectral_allocate(components * grid->sheet_size, &h->angular));
  PetscCall(spectral_allocate(grid->sheet_size, &h->spare));
  PetscCall(spectral_allocate_reals(components * grid->row_size, &h->densities));
  PetscCall(spectral_allocate_reals(components * grid->row_size, &h->mean_fields));
  fill_half_squares(h);
  return PETSC_SUCCESS;
}

void gpe_hamiltonian_destroy(GpeHamiltonian *h) {
  if (!h) return;
  void *arrays[] = {h->half_squares, h->table.values, h->older.values, h->sheets,
                    h->angular,      h->spare,        h->densities,    h->mean_fields};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  (void)PetscFree(h);
}

static void fill_potential(GpeHamiltonian *h, const FoveaFormula *formula, double t, double *values) {
  const SpectralGrid *grid = h->grid;
  double at[AXES];
  const FoveaVariable variables[] = {{grid->x, 1}, {&at[1], 0}, {&at[2], 0}, {&t, 0}};
  for (int64_t row = 0; row < grid->sheets * grid->sheet_rows; row++, values += grid->row_size) {
    double nothing = 0; // turns NaN if a value is not finite
    spectral_grid_row(grid, row, at);
    fovea_formula_evaluate(formula, variables, grid->row_size, values);
#pragma omp simd reduction(+ : nothing)
    for (int64_t i = 0; i < grid->row_size; i++) nothing += 0 * values[i];
    for (int64_t i = 0; nothing != 0 && i < grid->row_size; i++)
      if (!isfinite(values[i])) h->flaw = (GpeFlaw){true, {grid->x[i], at[1], at[2], t}};
  }
}

PetscErrorCode gpe_hamiltonian_set_time(GpeHamiltonian *h, double t) {
  const GpeTerms *terms = h->terms;
  h->rotation = fovea_formula_at(terms->rotation, &t);
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k < h->components; k++) h->couplings[j][k] = fovea_formula_at(terms->interactions[j][k], &t);
  if (h->table.values && (h->table.time == t || !h->varies)) return PETSC_SUCCESS;
  const GpePotentialTable latest = h->table;
  h->table = h->older;
  h->older = latest;
  if (h->table.time == t) return PETSC_SUCCESS;
  if (!h->table.values) PetscCall(spectral_allocate_reals(terms->potential_count * h->grid->samples, &h->table.values));
  for (int j = 0; j < terms->potential_count; j++)
    fill_potential(h, terms->potentials[j], t, h->table.values + j * h->grid->samples);
  h->table.time = t;
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_hamiltonian_find_flaw(const GpeHamiltonian *h, GpeFlaw *flaw) {
  *flaw = h->flaw;
  return fault_share(h->grid->comm, flaw->found, flaw, sizeof *flaw);
}

bool gpe_hamiltonian_attracts(const GpeHamiltonian *h) {
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k < h->components; k++)
      if (h->couplings[j][k] < 0) return true;
  return false;
}

bool gpe_hamiltonian_separates(const GpeHamiltonian *h) {
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k < j; k++)
      if (h->couplings[j][k] > sqrt(fmax(h->couplings[j][j], 0) * fmax(h->couplings[k][k], 0))) return true;
  return false;
}

// In 2-D a sheet has one y, so the derivative along y needs a slot of its own.
PetscErrorCode gpe_hamiltonian_spread(GpeHamiltonian *h, const Complex *spectra, bool with_angular) {
  SpectralGrid *grid = h->grid;
  for (int j = 0; j < h->components; j++) {
    PetscCall(spectral_grid_spread(grid, j, spectra + j * grid->modes));
    if (with_angular && grid->box.dimensions == 2)
      PetscCall(spectral_grid_spread_derivative(grid, h->components + j, spectra + j * grid->modes));
  }
  return PETSC_SUCCESS;
}

// Lz = i (y d/dx - x d/dy).
static PetscErrorCode load_angular(GpeHamiltonian *h, int component, int64_t sheet) {
  SpectralGrid *grid = h->grid;
  const bool is_flat = grid->box.dimensions == 2;
  Complex *along_x = h->spare, *along_y = h->angular + component * grid->sheet_size;
  const double *x = grid->x;
  PetscCall(spectral_sheet_load(grid, component, sheet, 0, along_x));
  PetscCall(spectral_sheet_load(grid, is_flat ? h->components + component : component, sheet,
                                is_flat ? SPECTRAL_NO_AXIS : 1, along_y));
  for (int64_t row = 0; row < grid->sheet_rows; row++, along_x += grid->row_size, along_y += grid->row_size) {
    double at[AXES];
    spectral_grid_row(grid, sheet * grid->sheet_rows + row, at);
    const double y = at[1];
    SIMD for (int64_t i = 0; i < grid->row_size; i++) along_y[i] = times_i(y * along_x[i] - x[i] * along_y[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_hamiltonian_load(GpeHamiltonian *h, int64_t sheet, bool with_angular) {
  for (int j = 0; j < h->components; j++) {
    if (with_angular) PetscCall(load_angular(h, j, sheet));
    PetscCall(spectral_sheet_load(h->grid, j, sheet, SPECTRAL_NO_AXIS, h->sheets + j * h->grid->sheet_size));
  }
  return PETSC_SUCCESS;
}

void gpe_hamiltonian_visit(GpeHamiltonian *h, int64_t row, const Complex *values) {
  const int64_t size = h->grid->row_size;
  for (int j = 0; j < h->components; j++) {
    const Complex *psi = values + j * h->grid->sheet_size;
    const double *potential = hamiltonian_potential(h, j) + row * size, own = h->couplings[j][j];
    double *density = h->densities + j * size, *mean = h->mean_fields + j * size;
    SIMD for (int64_t i = 0; i < size; i++) {
      density[i] = abs_squared(psi[i]);
      mean[i] = potential[i] + own * density[i];
    }
  }
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k < h->components; k++) {
      const double *density = h->densities + k * size, coupling = h->couplings[j][k];
      double *mean = h->mean_fields + j * size;
      if (k == j) continue;
      SIMD for (int64_t i = 0; i < size; i++) mean[i] += coupling * density[i];
    }
}

static void apply_to_row(GpeHamiltonian *h, int64_t row, const double *shifts, Complex factor) {
  const int64_t size = h->grid->row_size, start = row % h->grid->sheet_rows * size;
  const double rotation = h->rotation;
  gpe_hamiltonian_visit(h, row, h->sheets + start);
  for (int j = 0; j < h->components; j++) {
    const double *mean = h->mean_fields + j * size, shift = shifts[j];
    const Complex *angular = h->angular + j * h->grid->sheet_size + start;
    Complex *psi = h->sheets + j * h->grid->sheet_size + start;
    if (rotation != 0) {
      SIMD for (int64_t i = 0; i < size; i++) psi[i] =
          times(factor, (mean[i] - shift) * psi[i] - rotation * angular[i]);
    } else {
      SIMD for (int64_t i = 0; i < size; i++) psi[i] = times(factor, (mean[i] - shift) * psi[i]);
    }
  }
}

PetscErrorCode gpe_hamiltonian_apply(GpeHamiltonian *h, const Complex *spectra, const double *shifts, Complex factor,
                                     Complex *field, Complex *results) {
  SpectralGrid *grid = h->grid;
  const int64_t all = h->components * grid->sheet_size;
  PetscCall(gpe_hamiltonian_spread(h, spectra, h->rotation != 0));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    PetscCall(gpe_hamiltonian_load(h, sheet, h->rotation != 0));
    if (field) memcpy(field + sheet * all, h->sheets, all * sizeof(Complex));
    for (int64_t row = 0; row < grid->sheet_rows; row++)
      apply_to_row(h, sheet * grid->sheet_rows + row, shifts, factor / (double)grid->points);
    for (int j = 0; j < h->components; j++)
      PetscCall(spectral_sheet_store(grid, j, sheet, h->sheets + j * grid->sheet_size));
  }
  for (int j = 0; j < h->components; j++) PetscCall(spectral_grid_collect(grid, j, results + j * grid->modes));
  return PETSC_SUCCESS;
}

double gpe_hamiltonian_curvature(const GpeHamiltonian *h, const Complex *u) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < h->grid->modes; i++) sum += h->half_squares[i] * abs_squared(u[i]);
  return sum;
}
