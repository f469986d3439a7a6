// The model's part in the accuracy ladder: which settings to refine, and the distance between two answers.
#include "base/scoped.h"
#include "models/common/spectral_ladder.h"
#include "models/gnlse/propagation/ensemble.h"

// Empirical. On one axis the cost rises only in step with the points, so the grid may grow boldly.
static const SpectralDropRule DROP_RULE = {
    .wanted_edge = 0.03, .least_growth = 1.4, .most_first_growth = 8, .noisy_fall = 0.1};
static const double AIM = 0.8; // of the accuracy: an empirical margin, so that a near miss does not cost a rung
// A pulse is taken to have a jump if it is unresolved on the first of these grids, and would still be on the second.
static const double JUMP_TRIAL_POINTS = 0x1p19, JUMP_NEEDED_POINTS = 0x1p28;

static PetscErrorCode refuse_jump(MPI_Comm comm, const SpectralOutcome *outcome, const GnlsePulse *pulse) {
  const SpectralAxis *axis = outcome->axes;
  const double points = (double)axis->points;
  const double needed =
      points * spectral_growth_for(outcome, 0, DROP_RULE.wanted_edge * outcome->accuracy / axis->edge);
  PetscCheck(
      axis->first_edge <= outcome->accuracy || points < JUMP_TRIAL_POINTS || needed < JUMP_NEEDED_POINTS, comm,
      PETSC_ERR_USER_INPUT,
      "%s: has a jump, perhaps at the ends of grid.window, so no grid resolves it to an accuracy of %.3g; smooth "
      "it, widen the window, or give grid.points and no accuracy",
      pulse->key, outcome->accuracy);
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_refine(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator, double estimate,
                            FoveaRung *rung) {
  const GnlseEdges *edges = &ensemble->worst->edges;
  SpectralOutcome outcome = {propagator->accuracy, .longest_step = ensemble->worst->longest_step,
                             .most_points = most_points(propagator->settings), .dimensions = 1,
                             .axes = {{ensemble->grid->shape->points, edges->spectrum.share, edges->half_spectrum.share,
                                       edges->input_spectrum}}};
  int64_t points;
  PetscCall(TSGetType(propagator->ts, &outcome.stepper));
  if (gnlse_edges_rule_out(edges, outcome.accuracy)) {
    PetscCall(refuse_jump(ensemble->comm, &outcome, &propagator->settings->pulse));
    spectral_refine_dropped(&outcome, DROP_RULE, &(double){1}, &points, rung);
    return PETSC_SUCCESS;
  }
  // The harness's estimate is at least half the last gap, which is about the error of the rung before. If this rung
  // gained as expected and is good enough, the next need only confirm it. If not, it should be good enough itself.
  const double error = isfinite(estimate) ? 2 * estimate * fmin(rung->contraction, 0.5) : 0;
  spectral_refine(&outcome, AIM * outcome.accuracy / error, error, &points, rung);
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_compare(const GnlseEnsemble *first, const GnlseEnsemble *second, double *gap) {
  const bool in_order = first->grid->shape->points >= second->grid->shape->points;
  const GnlseEnsemble *fine = in_order ? first : second, *coarse = in_order ? second : first;
  SCOPED_MEMORY double(*squares)[2] = NULL;
  double sums[2] = {0};
  SCOPED_ARRAY Complex *resampled = NULL;
  PetscCall(spectral_allocate(grid_entries(fine->grid), &resampled));
  PetscCall(PetscCalloc1(fine->count, &squares));
  for (int64_t shot = 0; shot < fine->count; shot++) {
    const Complex *spectrum = ensemble_spectrum(fine, shot);
    PetscCall(gnlse_grid_resample(coarse->grid, ensemble_spectrum(coarse, shot), fine->grid, resampled));
    for (int64_t i = 0; i < grid_entries(fine->grid); i++) {
      squares[shot][0] += abs_squared(spectrum[i] - resampled[i]);
      squares[shot][1] += abs_squared(spectrum[i]);
    }
  }
  PetscCall(gnlse_ensemble_sum_begin(fine, 2, sums));
  for (int64_t shot = 0; shot < fine->count; shot++) sums[0] += squares[shot][0], sums[1] += squares[shot][1];
  PetscCall(gnlse_ensemble_sum_end(fine, 2, sums));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, fine->grid->comm));
  *gap = spectral_gap(sums[0], sums[1], fine->worst->steps);
  return PETSC_SUCCESS;
}
