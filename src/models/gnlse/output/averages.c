#include "models/gnlse/output/averages.h"

#include "base/scoped.h"

// The transforms come before the sum, which the ranks can only take in turn.
static PetscErrorCode find_powers(const GnlseEnsemble *ensemble, double *powers) {
  const GnlseGrid *grid = ensemble->grid;
  const int64_t samples = grid_samples(grid);
  SCOPED_ARRAY Complex *field = NULL;
  PetscCall(spectral_allocate(grid->polarizations * samples, &field));
  for (int64_t shot = 0; shot < ensemble->count; shot++) {
    PetscCall(gnlse_grid_to_field(grid, ensemble_spectrum(ensemble, shot), field));
    for (int axis = 0; axis < grid->polarizations; axis++)
      for (int64_t i = 0; i < samples; i++) powers[shot * samples + i] += abs_squared(field[axis * samples + i]);
  }
  return PETSC_SUCCESS;
}

static void add_spectrum(const GnlseGrid *grid, const Complex *spectrum, const GnlseAverages *sums,
                         Complex *amplitudes) {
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
static PetscErrorCode find_coherence(const GnlseEnsemble *ensemble, const Complex *amplitudes,
                                     const GnlseAverages *sums) {
  const int64_t modes = ensemble->grid->shape->modes;
  GnlseShotRecord most, least;
  PetscCall(gnlse_ensemble_combine(ensemble, MPI_MAX, &most));
  PetscCall(gnlse_ensemble_combine(ensemble, MPI_MIN, &least));
  for (int64_t i = 0; i < modes; i++) {
    double pairs = -sums->density[i];
    for (int axis = 0; axis < ensemble->grid->polarizations; axis++) pairs += abs_squared(amplitudes[axis * modes + i]);
    const double whole = (double)(ensemble->shots - 1) * sums->density[i];
    sums->coherence[i] = most.z != least.z ? NAN : whole > 0 ? fmin(fabs(pairs) / whole, 1) : 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_averages_create(const GnlseEnsemble *ensemble, GnlseAverages *averages) {
  const GnlseGrid *grid = ensemble->grid;
  const int64_t samples = grid_samples(grid), modes = grid->shape->modes, averaged = samples + modes + 3;
  const bool several = !ensemble_is_lone(ensemble);
  const int64_t summed = averaged + (several ? 2 * grid_entries(grid) : 0);
  SCOPED_MEMORY double *powers = NULL;
  double *sums;
  PetscCall(PetscCalloc1(summed + (several ? modes : 0), &sums));
  *averages = (GnlseAverages){sums, sums + samples, several ? sums + summed : NULL, sums + samples + modes};
  Complex *amplitudes = several ? (Complex *)(sums + averaged) : NULL;
  PetscCall(PetscCalloc1(ensemble->count * samples, &powers));
  PetscCall(find_powers(ensemble, powers));
  PetscCall(gnlse_ensemble_sum_begin(ensemble, summed, sums));
  for (int64_t shot = 0; shot < ensemble->count; shot++) {
    for (int64_t i = 0; i < samples; i++) averages->power[i] += powers[shot * samples + i];
    add_spectrum(grid, ensemble_spectrum(ensemble, shot), averages, amplitudes);
  }
  PetscCall(gnlse_ensemble_sum_end(ensemble, summed, sums));
  if (!amplitudes) return PETSC_SUCCESS;
  PetscCall(find_coherence(ensemble, amplitudes, averages));
  for (int64_t i = 0; i < averaged; i++) sums[i] /= (double)ensemble->shots;
  return PETSC_SUCCESS;
}
