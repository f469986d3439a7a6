#include "models/gnlse/fiber/linear.h"

enum { BLOCK = 256 };

static double gain_profile(const GnlseSegment *segment, double w) {
  const double x = 2 * (w - segment->gain_centre) / segment->gain_width;
  switch (segment->gain_shape) {
  case GAIN_GAUSSIAN: return exp2(-fmin(x * x, 200)); // far enough down, and clear of slow subnormal numbers
  case GAIN_PARABOLIC: return 1 - x * x;
  case GAIN_LORENTZIAN: break;
  }
  return 1 / (1 + x * x);
}

// The frame moves with the carrier, so beta loses its value and its slope there.
static PetscErrorCode add_dispersion_table(const GnlseLinear *linear) {
  const GnlseSegment *segment = linear->segment;
  Spline beta;
  PetscCall(gnlse_light_table_beta(&segment->tables[DISPERSION_TABLE], segment->dispersion_source,
                                   linear->grid->carrier, &beta));
  const double value = spline_at(&beta, 0, 0), slope = spline_at(&beta, 0, 1);
  for (int64_t i = 0; i < linear->grid->shape->modes; i++) {
    const double w = linear->frequencies[i];
    linear->tabulated[i] += complex_of(0, spline_continued(&beta, w) - value - slope * w);
  }
  spline_free(&beta);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_loss_table(const GnlseLinear *linear) {
  const GnlseLightTable *table = &linear->segment->tables[LOSS_TABLE];
  Spline loss;
  PetscCall(gnlse_light_table_curve(table, &loss));
  for (int64_t i = 0; i < linear->grid->shape->modes; i++)
    linear->tabulated[i] -=
        spline_at(&loss, gnlse_light_table_place(table, linear->grid->carrier + linear->frequencies[i]), 0) / 2;
  spline_free(&loss);
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_linear_create(const GnlseGrid *grid, const GnlseSegment *segment, const double *frequencies,
                                   GnlseLinear *linear) {
  const int64_t modes = grid->shape->modes;
  const bool has_dispersion = segment->tables[DISPERSION_TABLE].rows, has_loss = segment->tables[LOSS_TABLE].rows;
  *linear = (GnlseLinear){grid, segment, frequencies};
  if (segment->gain_width > 0) {
    PetscCall(PetscMalloc1(modes, &linear->gain_shape));
    for (int64_t i = 0; i < modes; i++) linear->gain_shape[i] = gain_profile(segment, frequencies[i]);
  }
  if (has_dispersion || has_loss) PetscCall(spectral_allocate(modes, &linear->tabulated));
  if (has_dispersion) PetscCall(add_dispersion_table(linear));
  if (has_loss) PetscCall(add_loss_table(linear));
  return PETSC_SUCCESS;
}

void gnlse_linear_free(GnlseLinear *linear) {
  (void)PetscFree(linear->gain_shape);
  free(linear->tabulated);
  *linear = (GnlseLinear){0};
}

void gnlse_dispersion_series(int terms, const double *betas, int64_t count, const double *w, double *sums) {
  while (terms > 0 && betas[terms - 1] == 0) terms--;
  for (int64_t i = 0; i < count; i++) sums[i] = 0;
  for (int k = terms - 1; k >= 0; k--) {
    SIMD for (int64_t i = 0; i < count; i++) sums[i] = betas[k] + sums[i] * w[i] / (k + 3);
  }
  SIMD for (int64_t i = 0; i < count; i++) sums[i] = sums[i] * w[i] * w[i] / 2;
}

static void split_axes(const GnlseLinear *linear, const double *parameters, Complex *entries) {
  const int64_t modes = linear->grid->shape->modes;
  const double *w = linear->frequencies;
  double halves[2];
  gnlse_segment_splitting(linear->segment, parameters, linear->grid->carrier, halves);
  SIMD for (int64_t i = 0; i < modes; i++) {
    const Complex half = complex_of(0, halves[0] + halves[1] * w[i]);
    entries[modes + i] = entries[i] - half;
    entries[i] += half;
  }
}

void gnlse_linear_fill(const GnlseLinear *linear, const double *parameters, bool with_tables, Complex *entries) {
  const int64_t modes = linear->grid->shape->modes;
  const double gain = parameters[GAIN], loss = parameters[LOSS], *shape = linear->gain_shape;
  double betas[MOST_BETAS], phases[BLOCK];
  gnlse_segment_betas(linear->segment, parameters, betas);
  for (int64_t first = 0; first < modes; first += BLOCK) {
    const int64_t count = PetscMin(BLOCK, modes - first);
    Complex *block = entries + first;
    gnlse_dispersion_series(linear->segment->parameters - FIRST_BETA, betas, count, linear->frequencies + first,
                            phases);
    for (int64_t i = 0; i < count; i++)
      block[i] = complex_of(((shape ? gain * shape[first + i] : gain) - loss) / 2, phases[i]);
    for (int64_t i = 0; with_tables && linear->tabulated && i < count; i++) block[i] += linear->tabulated[first + i];
  }
  if (linear->grid->polarizations == 2) split_axes(linear, parameters, entries);
}
