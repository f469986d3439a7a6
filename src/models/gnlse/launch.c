// Puts the input pulse on the grid.
#include "models/gnlse/state.h"

#include <math.h>
#include <stdlib.h>

// The table goes on a line of its own spacing, and from there to the grid as a Fourier series.
static PetscErrorCode sample_table(const State *state, double offset, Complex *field) {
  const Pulse *pulse = &state->settings->pulse;
  const int64_t points = pulse->table_points;
  const double start = (pulse->table->values[TABLE_T] / state->settings->window + 0.5) * (double)points;
  const int64_t first = (int64_t)rint(start);
  SpectralLine *line;
  Complex *samples, *spectrum, *resampled;

  PetscFunctionBeginUser;
  PetscCall(spectral_line_create(state->comm, points, state->shape->ranks, &line));
  const SpectralShape *shape = spectral_line_shape(line);
  PetscCall(spectral_allocate(shape->tiles * shape->tile_size, &samples));
  PetscCall(spectral_allocate(shape->modes, &spectrum));
  PetscCall(spectral_allocate(state->shape->modes, &resampled));
  for (int64_t i = 0; i < shape->tiles * shape->tile_size; i++) {
    const int64_t j = spectral_line_sample(line, i), row = (j - first + points) % points;
    if (j < 0 || row >= pulse->table->rows) continue;
    const double *values = pulse->table->values + row * TABLE_COLUMNS;
    samples[i] = complex_of(values[TABLE_RE], values[TABLE_IM]);
  }
  PetscCall(spectral_line_to_spectrum(line, samples, spectrum));
  const double delay = 2 * M_PI * ((start - (double)first) / (double)points - offset / (double)state->shape->points);
  for (int64_t i = 0; i < shape->modes; i++)
    spectrum[i] *= cexp(complex_of(0, delay * (double)spectral_line_mode(line, i)));
  PetscCall(spectral_line_resample(line, spectrum, state->line, resampled));
  PetscCall(spectral_line_to_field(state->line, resampled, field));
  free(samples);
  free(spectrum);
  free(resampled);
  spectral_line_destroy(line);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Samples the pulse `offset` grid spacings after each point.
static PetscErrorCode sample_pulse(const State *state, double offset, Complex *field) {
  const Pulse *pulse = &state->settings->pulse;
  double first_bad[] = {INFINITY, INFINITY}; // times, for the amplitude and for the phase

  PetscFunctionBeginUser;
  if (pulse->shape == PULSE_TABLE) PetscCall(sample_table(state, offset, field));
  for (int64_t i = 0; i < state->shape->tiles * state->shape->tile_size; i++) {
    const int64_t j = spectral_line_sample(state->line, i);
    if (j < 0) continue;
    const double t = sample_time(state->settings, state->shape->points, j) +
                     offset * state->settings->window / (double)state->shape->points;
    const double amplitude = pulse_amplitude(pulse, t), phase = pulse_phase(pulse, t);
    if (!isfinite(amplitude)) first_bad[0] = fmin(first_bad[0], t);
    if (!isfinite(phase)) first_bad[1] = fmin(first_bad[1], t);
    field[i] = (pulse->shape == PULSE_TABLE ? field[i] : amplitude) * complex_of(cos(phase), sin(phase));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, first_bad, 2, MPI_DOUBLE, MPI_MIN, state->comm));
  for (int i = 0; i < 2; i++)
    PetscCheck(isinf(first_bad[i]), state->comm, PETSC_ERR_USER_INPUT,
               "%s: is not finite at t = %.9g ps; give that time a value, with if(condition, a, b)",
               i ? "pulse.phase" : "pulse.envelope", first_bad[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A weak tone beyond the grid's frequencies folds to anywhere in the spectrum, and leaves its edge clean. But between
// the points, the pulse then differs from its Fourier series. The offset is irrational, so that no fold cancels.
static PetscErrorCode measure_aliasing(State *state, const Complex *spectrum, Complex *field) {
  const double offset = (3 - sqrt(5)) / 2;
  Complex *between;
  double sums[2] = {0};

  PetscFunctionBeginUser;
  PetscCall(sample_pulse(state, offset, field));
  PetscCall(spectral_allocate(state->shape->modes, &between));
  PetscCall(spectral_line_to_spectrum(state->line, field, between));
  for (int64_t i = 0; i < state->shape->modes; i++) {
    const double turn = 2 * M_PI * offset * (double)spectral_line_mode(state->line, i) / (double)state->shape->points;
    sums[0] += abs_squared(between[i] * complex_of(cos(turn), sin(turn)) - spectrum[i]);
    sums[1] += abs_squared(spectrum[i]);
  }
  free(between);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, state->comm));
  state->edges.spectrum.share = sums[1] > 0 ? sqrt(sums[0] / sums[1]) / 2 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode launch_pulse(State *state) {
  const Pulse *pulse = &state->settings->pulse;
  Complex *field;
  PetscScalar *spectrum;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(spectral_allocate(state->shape->tiles * state->shape->tile_size, &field));
  PetscCall(sample_pulse(state, 0, field));
  PetscCall(VecGetArrayWrite(state->spectrum, &spectrum));
  PetscCall(spectral_line_to_spectrum(state->line, field, (Complex *)spectrum));
  PetscCall(measure_aliasing(state, (const Complex *)spectrum, field));
  PetscCall(VecRestoreArrayWrite(state->spectrum, &spectrum));
  free(field);

  PetscCall(VecNorm(state->spectrum, NORM_2, &norm));
  PetscCheck(norm > 1e-100 && norm < 1e100, state->comm, PETSC_ERR_USER_INPUT,
             "%s: gives a mean power of %.3g W on the grid; check its size, and that it lies within grid.window",
             pulse_key(pulse), norm * norm);
  if (pulse->energy > 0) PetscCall(VecScale(state->spectrum, sqrt(pulse->energy / state->settings->window) / norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
