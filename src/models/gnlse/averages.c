#include "models/gnlse/averages.h"

#include <stdlib.h>

// The transforms come before the sum, which the ranks can only take in turn.
static PetscErrorCode find_powers(const State *state, double *powers) {
  const Grid *grid = &state->grid;
  const int64_t samples = grid_samples(grid);
  Complex *field;
  PetscCall(spectral_allocate(grid->polarizations * samples, &field));
  for (int64_t shot = 0; shot < own_shots(state); shot++) {
    PetscCall(grid_to_field(grid, own_spectrum(state, shot), field));
    for (int axis = 0; axis < grid->polarizations; axis++)
      for (int64_t i = 0; i < samples; i++) powers[shot * samples + i] += abs_squared(field[axis * samples + i]);
  }
  free(field);
  return PETSC_SUCCESS;
}

static void add_spectrum(const Grid *grid, const Complex *spectrum, const Averages *sums, Complex *amplitudes) {
  const int64_t modes = grid->shape->modes;
  for (int axis = 0; axis < grid->polarizations; axis++)
    for (int64_t i = 0; i < modes; i++) sums->density[i] += abs_squared(spectrum[axis * modes + i]);
  for (int64_t i = 0; amplitudes && i < grid_entries(grid); i++) amplitudes[i] += spectrum[i];
  for (int64_t i = 0; grid->polarizations == 2 && i < modes; i++) {
    const Complex x = spectrum[i], y = spectrum[modes + i], across = 2 * times(conj(x), y);
    sums->stokes[0] += abs_squared(x) - abs_squared(y);
    sums->stokes[1] += creal(across);
    sums->stokes[2] += cimag(across);
  }
}

// The mean of conj(a_i) a_j over all pairs of different shots, over the mean of |a|^2.
static PetscErrorCode find_coherence(const State *state, const Complex *amplitudes, const Averages *sums) {
  const int64_t modes = state->grid.shape->modes;
  Course most, least;
  PetscCall(courses_combine(state, MPI_MAX, &most));
  PetscCall(courses_combine(state, MPI_MIN, &least));
  for (int64_t i = 0; i < modes; i++) {
    double pairs = -sums->density[i];
    for (int axis = 0; axis < state->grid.polarizations; axis++) pairs += abs_squared(amplitudes[axis * modes + i]);
    const double whole = (double)(state->ensemble->shots - 1) * sums->density[i];
    sums->coherence[i] = most.z != least.z ? NAN : whole > 0 ? fmin(fabs(pairs) / whole, 1) : 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode averages_create(const State *state, Averages *averages) {
  const Grid *grid = &state->grid;
  const int64_t samples = grid_samples(grid), modes = grid->shape->modes, averaged = samples + modes + 3;
  const int64_t summed = averaged + (state->ensemble ? 2 * grid_entries(grid) : 0);
  double *sums, *powers;
  PetscCall(PetscCalloc1(summed + (state->ensemble ? modes : 0), &sums));
  *averages = (Averages){sums, sums + samples, state->ensemble ? sums + summed : NULL, sums + samples + modes};
  Complex *amplitudes = state->ensemble ? (Complex *)(sums + averaged) : NULL;
  PetscCall(PetscCalloc1(own_shots(state) * samples, &powers));
  PetscCall(find_powers(state, powers));
  PetscCall(shot_sum_begin(state, summed, sums));
  for (int64_t shot = 0; shot < own_shots(state); shot++) {
    for (int64_t i = 0; i < samples; i++) averages->power[i] += powers[shot * samples + i];
    add_spectrum(grid, own_spectrum(state, shot), averages, amplitudes);
  }
  PetscCall(shot_sum_end(state, summed, sums));
  PetscCall(PetscFree(powers));
  if (!amplitudes) return PETSC_SUCCESS;
  PetscCall(find_coherence(state, amplitudes, averages));
  for (int64_t i = 0; i < averaged; i++) sums[i] /= (double)state->ensemble->shots;
  return PETSC_SUCCESS;
}

void averages_free(Averages *averages) { (void)PetscFree(averages->power); }
