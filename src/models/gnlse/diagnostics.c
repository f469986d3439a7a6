// The numbers that describe the pulse at one place in the fibre.
#include "models/gnlse/state.h"

#include <float.h>
#include <math.h>

static const double HBAR = 1.054571817e-10; // pJ ps

static PetscErrorCode report_spectrum(const State *state, const View *view, FoveaReport *report) {
  enum { POWER, PHOTONS, FIRST_MOMENT, SECOND_MOMENT, SUMS };
  const double window = state->settings->window, carrier = state->settings->fiber.carrier;
  double sums[SUMS] = {0};

  PetscFunctionBeginUser;
  for (int64_t i = 0; i < state->shape->modes; i++) {
    const double power = abs_squared(view->spectrum[i]);
    const double frequency = (double)spectral_line_mode(state->line, i) / window;
    const double photon_energy = HBAR * (carrier + 2 * M_PI * frequency);
    sums[POWER] += power;
    if (photon_energy > 1e-9 * HBAR * carrier) sums[PHOTONS] += power / photon_energy;
    sums[FIRST_MOMENT] += power * frequency;
    sums[SECOND_MOMENT] += power * frequency * frequency;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, state->comm));
  const double total = fmax(sums[POWER], DBL_MIN), centroid = sums[FIRST_MOMENT] / total;
  fovea_report_series(report, "energy_pJ", "pJ", sums[POWER] * window);
  fovea_report_series(report, "photon_number", NULL, sums[PHOTONS] * window);
  fovea_report_series(report, "spectral_centroid_THz", "THz", centroid);
  fovea_report_series(report, "rms_bandwidth_THz", "THz",
                      sqrt(fmax(0, sums[SECOND_MOMENT] / total - centroid * centroid)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report_field(const State *state, const View *view, FoveaReport *report) {
  enum { POWER, FIRST_MOMENT, SECOND_MOMENT, SUMS };
  double sums[SUMS] = {0};
  struct {
    double power;
    int sample;
  } peak = {-1, 0};

  PetscFunctionBeginUser;
  for (int64_t i = 0; i < view->samples; i++) {
    const int64_t j = spectral_line_sample(state->line, i);
    if (j < 0) continue;
    const double power = abs_squared(view->field[i]), t = sample_time(state->settings, state->shape->points, j);
    sums[POWER] += power;
    sums[FIRST_MOMENT] += power * t;
    sums[SECOND_MOMENT] += power * t * t;
    if (power > peak.power) peak.power = power, peak.sample = (int)j;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, state->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_DOUBLE_INT, MPI_MAXLOC, state->comm));
  const double total = fmax(sums[POWER], DBL_MIN), centre = sums[FIRST_MOMENT] / total;
  fovea_report_series(report, "peak_power_W", "W", peak.power);
  fovea_report_series(report, "peak_time_ps", "ps", sample_time(state->settings, state->shape->points, peak.sample));
  fovea_report_series(report, "rms_width_ps", "ps", sqrt(fmax(0, sums[SECOND_MOMENT] / total - centre * centre)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report_solver(const State *state, FoveaReport *report) {
  const int ranks = state->shape->ranks;
  SpectralHistory *history;
  PetscInt steps;
  int size;

  PetscFunctionBeginUser;
  PetscCall(spectral_ts_history(state->ts, &history));
  PetscCall(TSGetStepNumber(state->ts, &steps));
  fovea_report_series(report, "step_m", "m", history->step);
  fovea_report_integer(report, "points", state->shape->points);
  fovea_report_integer(report, "accepted_steps", steps);
  fovea_report_integer(report, "rejected_steps", history->rejections);
  fovea_report_integer(report, "evaluations", history->evaluations);
  fovea_report_real(report, "spectrum_edge", state->edges.spectrum.share);
  fovea_report_real(report, "window_edge", state->edges.window.share);
  fovea_report_integer(report, "fft_ranks", ranks);

  PetscCallMPI(MPI_Comm_size(state->comm, &size));
  const Distribution distribution = state->settings->distribution;
  if (ranks == size || distribution == DISTRIBUTE_NEVER) PetscFunctionReturn(PETSC_SUCCESS);
  if (distribution == DISTRIBUTE_AUTO && ranks == spectral_line_useful_ranks(state->shape->points, size))
    fovea_report_note(report,
                      "this grid is too small to gain from %d ranks, so it uses %d; grid.distribute=always uses all",
                      size, ranks);
  else
    fovea_report_note(report, "this grid uses %d of %d ranks; for more, give grid.points more small factors", ranks,
                      size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode measure_invariant(const State *state, double *invariant) {
  const Fiber *fiber = &state->settings->fiber;
  const double spacing = fiber->self_steepening ? 2 * M_PI / state->settings->window / fiber->carrier : 0;
  const PetscScalar *spectrum;

  PetscFunctionBeginUser;
  *invariant = 0;
  PetscCall(VecGetArrayRead(state->spectrum, &spectrum));
  for (int64_t i = 0; i < state->shape->modes; i++) {
    const double frequency = 1 + spacing * (double)spectral_line_mode(state->line, i);
    if (fabs(frequency) > 1e-9) *invariant += abs_squared(((const Complex *)spectrum)[i]) / frequency;
  }
  PetscCall(VecRestoreArrayRead(state->spectrum, &spectrum));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, invariant, 1, MPI_DOUBLE, MPI_SUM, state->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Only the stepper can change the invariant. A ladder measures the error itself, and needs no such sign.
static PetscErrorCode warn_of_drift(const State *state, FoveaReport *report) {
  const double limit = 1e-3;
  double invariant, z;

  PetscFunctionBeginUser;
  if (state->accuracy > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(measure_invariant(state, &invariant));
  PetscCall(TSGetTime(state->ts, &z));
  const double wanted = state->input_invariant * exp(-state->settings->fiber.loss * z);
  if (isnormal(wanted) && fabs(invariant / wanted - 1) > limit)
    fovea_report_warning(report,
                         "the %s has drifted by %.2g%%, so the steps are too long and the result may be wrong; lower "
                         "%s, or give accuracy in its place",
                         state->settings->fiber.self_steepening ? "photon number" : "energy",
                         100 * fabs(invariant / wanted - 1),
                         state->rung.knobs[KNOB_TOLERANCE] > 0 ? "solver.tolerance" : "solver.step");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode gnlse_diagnose(void *memory, FoveaReport *report) {
  const State *state = memory;
  View view;

  PetscFunctionBeginUser;
  PetscCall(view_open(state, &view));
  PetscCall(report_spectrum(state, &view, report));
  PetscCall(report_field(state, &view, report));
  view_close(&view);
  PetscCall(report_solver(state, report));
  edges_warn(state, report);
  PetscCall(warn_of_drift(state, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
