// Sums over parts of a spectrum or a field, fast enough to take every few steps.
#include "numerics/spectral/line_private.h"

static double squares(const Complex *values, int64_t first, int64_t end) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = first; i < end; i++) sum += abs_squared(values[i]);
  return sum;
}

// Of the modes from `first` to before `end`, counted from 0 to the number of points.
static double wrapped_squares(const SpectralLine *line, const Complex *spectrum, int64_t first, int64_t end) {
  double sum = 0;
  for (int64_t row = 0; row < line->all.count; row++) {
    const int64_t up = line->rows - 1 - (line->all.first + row);
    sum += squares(spectrum + row * line->columns, (first + up) / line->rows, (end + up) / line->rows);
  }
  return sum;
}

double spectral_line_mode_squares(const SpectralLine *line, const Complex *spectrum, int64_t first, int64_t last) {
  const int64_t points = line->shape.points;
  return wrapped_squares(line, spectrum, PetscMax(first, 0), PetscMax(last + 1, 0)) +
         wrapped_squares(line, spectrum, points + PetscMin(first, 0), points + PetscMin(last + 1, 0));
}

PetscErrorCode spectral_line_end_squares(SpectralLine *line, const Complex *spectrum, int64_t count, double *sum) {
  const int64_t width = line->width;
  *sum = 0;
  PetscCall(spectral_line_spread(line, spectrum));
  for (int64_t tile = 0; tile < line->shape.tiles; tile++) {
    PetscCall(spectral_tile_load(line, tile, line->scratch));
    for (int64_t row = 0; row < line->rows; row++) {
      const int64_t start = row * line->columns + line->rank * line->share + tile * width; // padding holds 0
      const Complex *values = line->scratch + row * width;
      *sum += squares(values, 0, PetscMin(width, count - start));
      *sum += squares(values, PetscMax(0, line->shape.points - count - start), width);
    }
  }
  return PETSC_SUCCESS;
}
