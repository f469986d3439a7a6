// The frame in which N changes least: the rates frame[0] + velocity . k that minimise |dN/dt - i rate N|.
#include "numerics/spectral/stepper_private.h"

enum { TERMS = SPECTRAL_MAX_AXES + 1 };

typedef struct {
  double matrix[TERMS][TERMS], right[TERMS];
  double spread[TERMS], entries; // of the wave numbers themselves: their sums of squares, and how many there are
} NormalEquations;

static NormalEquations gather(const Stepper *stepper, const Complex *half_turn, const Complex *before,
                              const Complex *after) {
  NormalEquations sums = {.entries = (double)stepper->count};
  const int terms = stepper->axes + 1;
  for (int64_t i = 0; i < stepper->count; i++) {
    const Complex expected = times(times(half_turn[i], half_turn[i]), before[i]);
    const double weight = 0.5 * (abs_squared(before[i]) + abs_squared(after[i]));
    const double lead = cimag(times(after[i], conj(expected))); // the weight times the sine of the angle gained
    double basis[TERMS] = {1};
    for (int axis = 0; axis < stepper->axes; axis++) basis[axis + 1] = stepper->wave_numbers[axis][i];
    for (int row = 0; row < terms; row++) {
      sums.right[row] += basis[row] * lead;
      sums.spread[row] += basis[row] * basis[row];
      for (int column = row; column < terms; column++) sums.matrix[row][column] += basis[row] * basis[column] * weight;
    }
  }
  return sums;
}

// Gaussian elimination on the upper triangle, leaving the solution in `right`. The ridge keeps a velocity where it is
// if N does not determine it, as with a plane wave.
static void solve(NormalEquations *sums, int terms) {
  for (int row = 1; row < terms; row++)
    sums->matrix[row][row] += 1e-12 * sums->matrix[0][0] * sums->spread[row] / sums->entries;
  for (int pivot = 0; pivot < terms; pivot++)
    for (int row = pivot + 1; row < terms; row++) {
      if (!(sums->matrix[pivot][pivot] > 0)) continue;
      const double factor = sums->matrix[pivot][row] / sums->matrix[pivot][pivot];
      sums->right[row] -= factor * sums->right[pivot];
      for (int column = row; column < terms; column++)
        sums->matrix[row][column] -= factor * sums->matrix[pivot][column];
    }
  for (int row = terms - 1; row >= 0; row--) {
    for (int column = row + 1; column < terms; column++)
      sums->right[row] -= sums->matrix[row][column] * sums->right[column];
    const double value = sums->right[row] / sums->matrix[row][row];
    sums->right[row] = isfinite(value) ? value : 0;
  }
}

PetscErrorCode spectral_frame_fit(Stepper *stepper, double h, const Complex *half_turn, const Complex *before,
                                  const Complex *after) {
  NormalEquations sums = gather(stepper, half_turn, before, after);
  const int terms = PetscMin(stepper->axes + 1, TERMS);
  PetscCall(spectral_sum_ranks(PetscObjectComm((PetscObject)stepper->ts), &sums, sizeof sums));
  solve(&sums, terms);
  for (int term = 0; term < terms; term++) stepper->history.frame[term] += sums.right[term] / h;
  return PETSC_SUCCESS;
}
