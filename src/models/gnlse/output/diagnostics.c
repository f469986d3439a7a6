// The numbers that describe the pulse at one place in the fibre.
#include "base/scoped.h"
#include "models/gnlse/output/averages.h"
#include "models/gnlse/output/output.h"

#include <float.h>

static PetscErrorCode report_spectrum(const GnlseGrid *grid, const GnlseAverages *averages, FoveaReport *report) {
  enum { STOKES, POWER = 3, PHOTONS, FIRST_MOMENT, SECOND_MOMENT, COHERENT, SUMS };
  const double window = grid->window, carrier = grid->carrier;
  double sums[SUMS] = {averages->stokes[0], averages->stokes[1], averages->stokes[2]};
  for (int64_t i = 0; i < grid->shape->modes; i++) {
    const double power = averages->density[i];
    const double frequency = (double)spectral_line_mode(grid->line, i) / window;
    const double photon_energy = HBAR * (carrier + 2 * M_PI * frequency);
    sums[POWER] += power;
    if (photon_energy > 1e-9 * HBAR * carrier) sums[PHOTONS] += power / photon_energy;
    sums[FIRST_MOMENT] += power * frequency;
    sums[SECOND_MOMENT] += power * frequency * frequency;
    if (averages->coherence) sums[COHERENT] += power * averages->coherence[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, grid->comm));
  const double total = fmax(sums[POWER], DBL_MIN), centroid = sums[FIRST_MOMENT] / total;
  fovea_report_series(report, "energy_pJ", "pJ", sums[POWER] * window);
  fovea_report_series(report, "photon_number", NULL, sums[PHOTONS] * window);
  fovea_report_series(report, "spectral_centroid_THz", "THz", centroid);
  fovea_report_series(report, "rms_bandwidth_THz", "THz",
                      sqrt(fmax(0, sums[SECOND_MOMENT] / total - centroid * centroid)));
  if (averages->coherence) fovea_report_series(report, "mean_coherence", NULL, sums[COHERENT] / total);
  if (grid->polarizations == 1) return PETSC_SUCCESS;
  fovea_report_series(report, "energy_x_pJ", "pJ", (sums[POWER] + sums[STOKES]) / 2 * window);
  fovea_report_series(report, "energy_y_pJ", "pJ", (sums[POWER] - sums[STOKES]) / 2 * window);
  for (int m = 0; m < 3; m++)
    fovea_report_series(report, phrase("stokes_%d", m + 1).chars, NULL, sums[STOKES + m] / total);
  return PETSC_SUCCESS;
}

static PetscErrorCode report_field(const GnlseGrid *grid, const GnlseAverages *averages, FoveaReport *report) {
  enum { POWER, FIRST_MOMENT, SECOND_MOMENT, SUMS };
  double sums[SUMS] = {0}, own_peak = -1, peak, peak_time = 0;
  for (int64_t i = 0; i < grid_samples(grid); i++) {
    const int64_t j = spectral_line_sample(grid->line, i);
    if (j < 0) continue;
    const double power = averages->power[i], t = grid_time(grid, j);
    sums[POWER] += power;
    sums[FIRST_MOMENT] += power * t;
    sums[SECOND_MOMENT] += power * t * t;
    if (power > own_peak) own_peak = power, peak_time = t;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, grid->comm));
  PetscCallMPI(MPI_Allreduce(&own_peak, &peak, 1, MPI_DOUBLE, MPI_MAX, grid->comm));
  if (own_peak < peak) peak_time = INFINITY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &peak_time, 1, MPI_DOUBLE, MPI_MIN, grid->comm));
  const double total = fmax(sums[POWER], DBL_MIN), centre = sums[FIRST_MOMENT] / total;
  fovea_report_series(report, "peak_power_W", "W", peak);
  fovea_report_series(report, "peak_time_ps", "ps", peak_time);
  fovea_report_series(report, "rms_width_ps", "ps", sqrt(fmax(0, sums[SECOND_MOMENT] / total - centre * centre)));
  return PETSC_SUCCESS;
}

static PetscErrorCode report_solver(const GnlseEnsemble *ensemble, const GnlseNoise *noise, FoveaReport *report) {
  GnlseShotRecord sums;
  PetscCall(gnlse_ensemble_combine(ensemble, MPI_SUM, &sums));
  fovea_report_series(report, "step_m", "m", ensemble->worst->last_step);
  fovea_report_integer(report, "points", ensemble->grid->shape->points);
  fovea_report_integer(report, "accepted_steps", (int64_t)sums.steps);
  fovea_report_integer(report, "rejected_steps", (int64_t)sums.rejections);
  fovea_report_integer(report, "evaluations", (int64_t)sums.evaluations);
  if (!noise->present) return PETSC_SUCCESS;
  fovea_report_integer(report, "shots", noise->shots);
  fovea_report_real(report, "noise_bandwidth_THz",
                    (double)(noise->highest - noise->lowest + 1) / ensemble->grid->window);
  return PETSC_SUCCESS;
}

static void report_ranks(const GnlseEnsemble *ensemble, SpectralDistribution distribution, FoveaReport *report) {
  const SpectralShape *shape = ensemble->grid->shape;
  const int size = ensemble->ranks;
  fovea_report_integer(report, "fft_ranks", shape->ranks);
  if (!ensemble_is_lone(ensemble) && ensemble->shots < size)
    fovea_report_note(report, "each shot runs on one rank, so only %lld of %d ranks work", (long long)ensemble->shots,
                      size);
  if (!ensemble_is_lone(ensemble) || shape->ranks == size || distribution == DISTRIBUTE_NEVER) return;
  if (distribution == DISTRIBUTE_AUTO && shape->ranks == spectral_line_useful_ranks(shape->points, size))
    fovea_report_note(report,
                      "this grid is too small to gain from %d ranks, so it uses %d; grid.distribute=always uses all",
                      size, shape->ranks);
  else
    fovea_report_note(report, "this grid uses %d of %d ranks; for more, give grid.points more small factors",
                      shape->ranks, size);
}

PetscErrorCode gnlse_diagnose(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator, FoveaReport *report) {
  const GnlseSettings *settings = propagator->settings;
  SCOPED(GnlseAverages) averages = {0};
  double drift = ensemble->worst->drift;
  PetscCall(gnlse_averages_create(ensemble, &averages));
  PetscCall(report_spectrum(ensemble->grid, &averages, report));
  PetscCall(report_field(ensemble->grid, &averages, report));
  PetscCall(report_solver(ensemble, &settings->noise, report));
  gnlse_edges_report(&ensemble->worst->edges, settings, ensemble->grid, propagator->accuracy, report);
  report_ranks(ensemble, settings->solver.distribution, report);
  if (ensemble_is_lone(ensemble)) PetscCall(gnlse_propagator_drift(propagator, &drift));
  const bool steepens = settings->segments[(int)ensemble->worst->segment].self_steepening;
  spectral_warn_of_drift(steepens ? "photon number" : "energy", drift, &propagator->rung, report);
  return PETSC_SUCCESS;
}
