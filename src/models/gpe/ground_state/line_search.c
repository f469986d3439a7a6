// Along (psi + t p) / sqrt(1 + t^2 s), with s = |p|^2 / |psi|^2 in each component, the energy is a rational function of
// t. One sweep gives its coefficients. It is written as a change from t = 0, so it keeps its digits near the minimum.
#include "models/gpe/ground_state/descent.h"

// The angle that one step may turn. An attractive condensate may sit behind a barrier, which a long step would cross.
static const double WIDEST_ANGLE = 1, WIDEST_ATTRACTIVE_ANGLE = 0.1;

// A density changes by (t a + t^2 b) / (1 + t^2 s). Integrals are means over the box.
typedef struct {
  int components;
  double stretch[MOST_COMPONENTS];                        // s
  double slope[MOST_COMPONENTS], bend[MOST_COMPONENTS];   // <p, (H - mu) psi> and <p, (H - mu) p>
  double moments[MOST_COMPONENTS][MOST_COMPONENTS][2][2]; // g / 2 times the integral of two components' a or b
} Line;

static double energy_slope(const Line *line, double t) {
  double terms[MOST_COMPONENTS][2], slopes[MOST_COMPONENTS][2], sum = 0;
  for (int j = 0; j < line->components; j++) {
    const double shrink = 1 / (1 + t * t * line->stretch[j]);
    terms[j][0] = t * shrink, slopes[j][0] = (2 * shrink - 1) * shrink;
    terms[j][1] = t * t * shrink, slopes[j][1] = 2 * t * shrink * shrink;
    sum += 2 * line->slope[j] * slopes[j][0] + line->bend[j] * slopes[j][1];
  }
  for (int j = 0; j < line->components; j++)
    for (int k = 0; k <= j; k++)
      for (int a = 0; a < 2; a++)
        for (int b = 0; b < 2; b++)
          sum +=
              (k < j ? 2 : 1) * line->moments[j][k][a][b] * (slopes[j][a] * terms[k][b] + terms[j][a] * slopes[k][b]);
  return sum;
}

// A step of about 1 suits a preconditioned direction.
static double first_minimum(const Line *line, double longest) {
  double low = 0, high = fmin(0.25, longest);
  while (high < longest && energy_slope(line, high) < 0) low = high, high = fmin(2 * high, longest);
  for (int halving = 0; halving < 100 && high - low > 1e-6 * high; halving++) {
    const double middle = 0.5 * (low + high);
    *(energy_slope(line, middle) < 0 ? &low : &high) = middle;
  }
  return low;
}

static void add_moments(const GpeHamiltonian *h, int j, int k, Line *line) {
  const int64_t size = h->grid->row_size;
  const double *a = h->mean_fields + j * size, *b = h->densities + j * size;
  const double *other_a = h->mean_fields + k * size, *other_b = h->densities + k * size;
  double aa = 0, ab = 0, ba = 0, bb = 0;
#pragma omp simd reduction(+ : aa, ab, ba, bb)
  for (int64_t i = 0; i < size; i++) {
    aa += a[i] * other_a[i];
    ab += a[i] * other_b[i];
    ba += b[i] * other_a[i];
    bb += b[i] * other_b[i];
  }
  const double weight = 0.5 * h->couplings[j][k] / (double)h->grid->points;
  double(*moments)[2] = line->moments[j][k];
  moments[0][0] += weight * aa, moments[0][1] += weight * ab, moments[1][0] += weight * ba,
      moments[1][1] += weight * bb;
}

// The direction's sheet is loaded. a and b take the places of the mean field and the density.
static void add_row(const GpeDescent *descent, int64_t sheet, int64_t row, Line *line) {
  GpeHamiltonian *h = descent->h;
  const SpectralGrid *grid = h->grid;
  const int64_t size = grid->row_size;
  const Complex *field = descent->field + sheet * h->components * grid->sheet_size + row * size;
  gpe_hamiltonian_visit(h, sheet * grid->sheet_rows + row, field);
  for (int j = 0; j < h->components; j++) {
    const Complex *psi = field + j * grid->sheet_size, *p = h->sheets + j * grid->sheet_size + row * size;
    const double mu = descent->chemical[j], stretch = line->stretch[j];
    double *mean = h->mean_fields + j * size, *density = h->densities + j * size, bend = 0;
#pragma omp simd reduction(+ : bend)
    for (int64_t i = 0; i < size; i++) {
      bend += (mean[i] - mu) * abs_squared(p[i]);
      mean[i] = 2 * (creal(psi[i]) * creal(p[i]) + cimag(psi[i]) * cimag(p[i]));
      density[i] = abs_squared(p[i]) - stretch * density[i];
    }
    line->bend[j] += bend / (double)grid->points;
    for (int k = 0; k <= j; k++) add_moments(h, j, k, line);
  }
}

static PetscErrorCode find_line(const GpeDescent *descent, Line *line) {
  GpeHamiltonian *h = descent->h;
  const SpectralGrid *grid = h->grid;
  const bool rotates = h->rotation != 0;
  for (int j = 0; j < h->components; j++) {
    const Complex *p = descent->direction + j * grid->modes;
    line->stretch[j] = spectral_real_overlap(grid->modes, p, p) / descent->squares[j];
    line->slope[j] = spectral_real_overlap(grid->modes, p, descent->residual + j * grid->modes);
    line->bend[j] = gpe_hamiltonian_curvature(h, p) / h->masses[j];
  }
  PetscCall(spectral_sum_ranks(grid->comm, line->stretch, sizeof line->stretch));
  PetscCall(gpe_hamiltonian_spread(h, descent->direction, rotates));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    PetscCall(gpe_hamiltonian_load(h, sheet, rotates));
    for (int64_t row = 0; row < grid->sheet_rows; row++) add_row(descent, sheet, row, line);
    for (int j = 0; j < h->components && rotates; j++)
      line->bend[j] -=
          h->rotation / (double)grid->points *
          spectral_real_overlap(grid->sheet_size, h->sheets + j * grid->sheet_size, h->angular + j * grid->sheet_size);
  }
  PetscCall(spectral_sum_ranks(grid->comm, line->slope, sizeof line->slope));
  PetscCall(spectral_sum_ranks(grid->comm, line->bend, sizeof line->bend));
  return spectral_sum_ranks(grid->comm, line->moments, h->components * sizeof line->moments[0]);
}

PetscErrorCode gpe_descent_search_line(GpeDescent *descent, Complex *spectra) {
  const GpeHamiltonian *h = descent->h;
  const SpectralGrid *grid = h->grid;
  Line line = {h->components};
  double stretch = 0;
  PetscCall(find_line(descent, &line));
  for (int j = 0; j < h->components; j++) stretch = fmax(stretch, line.stretch[j]);
  const double angle = gpe_hamiltonian_attracts(h) ? WIDEST_ATTRACTIVE_ANGLE : WIDEST_ANGLE;
  const double longest = angle / sqrt(stretch), t = stretch > 0 ? first_minimum(&line, longest) : 0;
  if (t == 0 || t > 0.99 * longest) descent->last_product = 0;
  for (int j = 0; j < h->components; j++) {
    const double scale = sqrt(descent->norms[j] / (grid->volume * descent->squares[j] * (1 + t * t * line.stretch[j])));
    const Complex *p = descent->direction + j * grid->modes;
    Complex *u = spectra + j * grid->modes;
    SIMD for (int64_t i = 0; i < grid->modes; i++) u[i] = scale * (u[i] + t * p[i]);
  }
  return PETSC_SUCCESS;
}
