// Watches for a field that the grid does not contain. Conserved quantities stay conserved when a grid aliases, so
// only the edges reveal it.
#include "models/gnlse/state.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double BAND = 1.0 / 16;
// Shares that draw a warning, if no accuracy asks for less.
static const double SPECTRUM_LIMIT = 1e-4, WINDOW_LIMIT = 1e-3;

static void raise_peak(Peak *peak, double part, double whole, double z) {
  const double share = sqrt(part / fmax(whole, DBL_MIN));
  if (share > peak->share) *peak = (Peak){share, z};
}

PetscErrorCode edges_watch(State *state) {
  enum { SPECTRUM, HALF_SPECTRUM, WINDOW, WHOLE, SUMS };
  const int64_t points = state->shape->points, band = (int64_t)ceil(BAND * (double)points / 2);
  const int64_t top = (points - 1) / 2, bottom = -(points / 2);
  const PetscScalar *entries;
  double sums[SUMS], z;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state->spectrum, &entries));
  const Complex *spectrum = (const Complex *)entries;
  sums[WHOLE] = spectral_line_mode_squares(state->line, spectrum, bottom, top);
  sums[SPECTRUM] = spectral_line_mode_squares(state->line, spectrum, bottom, bottom + band) +
                   spectral_line_mode_squares(state->line, spectrum, top - band + 1, top);
  sums[HALF_SPECTRUM] = spectral_line_mode_squares(state->line, spectrum, bottom / 2, (bottom + band) / 2) +
                        spectral_line_mode_squares(state->line, spectrum, (top - band + 1) / 2, top / 2);
  PetscCall(spectral_line_end_squares(state->line, spectrum, band, &sums[WINDOW]));
  PetscCall(VecRestoreArrayRead(state->spectrum, &entries));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, state->comm));

  PetscCall(TSGetTime(state->ts, &z));
  raise_peak(&state->edges.spectrum, sums[SPECTRUM], sums[WHOLE], z);
  raise_peak(&state->edges.half_spectrum, sums[HALF_SPECTRUM], sums[WHOLE], z);
  raise_peak(&state->edges.window, sums[WINDOW] / (double)points, sums[WHOLE], z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool edges_rule_out(const State *state) { return state->accuracy > 0 && state->edges.spectrum.share > state->accuracy; }

// The text stays the same as the run goes on, so that it is shown once.
void edges_warn(const State *state, FoveaReport *report) {
  const Edges *edges = &state->edges;
  // The ladder adds points if the user leaves them open. It never widens the window.
  if (state->settings->has_points && edges->spectrum.share > SPECTRUM_LIMIT)
    fovea_report_warning(
        report,
        "the field reaches the edge of the spectrum, so %lld points alias and the result may be wrong; "
        "raise grid.points, or give accuracy in its place",
        (long long)state->shape->points);

  // A continuous wave, or a dark pulse on one, fills the window by intent.
  const bool is_periodic = state->settings->pulse.shape >= PULSE_CW && edges->input_window > 0.3 * sqrt(BAND);
  const double limit = state->accuracy > 0 ? fmin(WINDOW_LIMIT, 10 * state->accuracy) : WINDOW_LIMIT;
  if (!is_periodic && edges->window.share > limit)
    fovea_report_warning(report,
                         "the field reaches the edge of the time window and comes back in at the other side; widen "
                         "grid.window beyond %g ps%s",
                         state->settings->window, state->settings->has_points ? ", and raise grid.points with it" : "");
}
