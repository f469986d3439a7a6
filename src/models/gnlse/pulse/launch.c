// Puts the input pulse on the grid.
#include "base/scoped.h"
#include "models/gnlse/fiber/linear.h"
#include "models/gnlse/pulse/measured.h"
#include "models/gnlse/pulse/samples.h"

typedef struct {
  const GnlsePulse *pulse;
  const GnlseGrid *grid;
  GnlseSamples samples;
  GnlseMeasured measured;
  Complex *field, *spectrum; // work arrays
} Launch;

static void scoped_Launch(Launch *launch) {
  spectral_line_destroy(launch->samples.line);
  free(launch->samples.spectrum);
  spline_free(&launch->measured.amplitude);
  spline_free(&launch->measured.phase);
  free(launch->field);
  free(launch->spectrum);
}

// At an absolute frequency in rad/ps.
static Complex measured_spectrum(const Launch *launch, double frequency) {
  const GnlseLightTable *table = &launch->pulse->spectrum;
  if (frequency < table->lowest || frequency > table->highest) return 0;
  return gnlse_measured_at(&launch->measured, gnlse_light_table_place(table, frequency));
}

// The grid's phases are taken at the start of the window, and a measured spectrum's at its middle.
static PetscErrorCode sample_spectrum(const Launch *launch, double offset) {
  const GnlseGrid *grid = launch->grid;
  for (int64_t i = 0; i < grid->shape->modes; i++) {
    const double w = grid_frequency(grid, i), sign = spectral_line_mode(grid->line, i) % 2 ? -1 : 1;
    launch->spectrum[i] = sign / grid->window * unit_turn(-w * offset * grid->window / (double)grid->shape->points) *
                          measured_spectrum(launch, grid->carrier + w);
  }
  return spectral_line_to_field(grid->line, launch->spectrum, launch->field);
}

// The share of a measured spectrum that lies beyond the grid's frequencies.
static double share_beyond(const Launch *launch) {
  const GnlseLightTable *table = &launch->pulse->spectrum;
  const GnlseGrid *grid = launch->grid;
  const double reach = M_PI * (double)grid->shape->points / grid->window;
  double beyond = 0, whole = 0;
  for (int64_t row = 1; row < table->rows->rows; row++) {
    const double from = gnlse_light_table_frequency(table, row - 1), to = gnlse_light_table_frequency(table, row);
    const double energy = abs_squared(measured_spectrum(launch, (from + to) / 2)) * fabs(to - from);
    whole += energy;
    if (fabs((from + to) / 2 - grid->carrier) > reach) beyond += energy;
  }
  return sqrt(beyond / whole);
}

enum { AMPLITUDE, PHASE, ANGLE, RETARDATION, FORMULAS };

static void shape_sample(const Launch *launch, int64_t i, double t, const double values[FORMULAS]) {
  const GnlsePulseShape shape = launch->pulse->shape;
  const Complex turn = unit_turn(values[PHASE] - launch->samples.detuning * t);
  Complex *x = launch->field + i, *y = x + grid_samples(launch->grid);
  if (shape == PULSE_FIELD) *x = gnlse_measured_at(&launch->measured, t);
  *x = (shape >= PULSE_TABLE ? *x : values[AMPLITUDE]) * turn;
  if (launch->grid->polarizations == 1) return;
  const Complex old_x = *x, old_y = *y * turn;
  *x = cos(values[ANGLE]) * old_x - sin(values[ANGLE]) * old_y;
  *y = (sin(values[ANGLE]) * old_x + cos(values[ANGLE]) * old_y) * unit_turn(values[RETARDATION]);
}

// Samples the pulse `offset` grid spacings after each point, and gives the spectrum of those samples.
static PetscErrorCode sample_pulse(const Launch *launch, double offset, Complex *spectrum) {
  static const char *const keys[] = {"pulse.envelope", "pulse.phase", "pulse.polarization.angle",
                                     "pulse.polarization.phase"};
  const GnlsePulse *pulse = launch->pulse;
  const GnlseGrid *grid = launch->grid;
  double first_bad[FORMULAS] = {INFINITY, INFINITY, INFINITY, INFINITY}; // times
  PetscCall(PetscArrayzero(launch->field, grid->polarizations * grid_samples(grid)));
  if (launch->samples.line) PetscCall(gnlse_samples_on_grid(&launch->samples, offset, launch->field));
  if (pulse->shape == PULSE_SPECTRUM) PetscCall(sample_spectrum(launch, offset));
  for (int64_t i = 0; i < grid_samples(grid); i++) {
    const int64_t j = spectral_line_sample(grid->line, i);
    if (j < 0) continue;
    const double t = grid_time(grid, j) + offset * grid->window / (double)grid->shape->points;
    const double values[FORMULAS] = {gnlse_pulse_amplitude(pulse, t), gnlse_pulse_phase(pulse, t),
                                     pulse->angle ? fovea_formula_at(pulse->angle, &t) : 0,
                                     pulse->retardation ? fovea_formula_at(pulse->retardation, &t) : 0};
    for (int k = 0; k < FORMULAS; k++)
      if (!isfinite(values[k])) first_bad[k] = fmin(first_bad[k], t);
    shape_sample(launch, i, t, values);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, first_bad, FORMULAS, MPI_DOUBLE, MPI_MIN, grid->comm));
  for (int k = 0; k < FORMULAS; k++)
    PetscCheck(isinf(first_bad[k]), grid->comm, PETSC_ERR_USER_INPUT,
               "%s: is not finite at t = %.9g ps; give that time a value, with if(condition, a, b)", keys[k],
               first_bad[k]);
  return gnlse_grid_to_spectrum(grid, launch->field, spectrum);
}

// A weak tone beyond the grid's frequencies folds to anywhere in the spectrum, and leaves its edge clean. But between
// the points, the pulse then differs from its Fourier series. The offset is irrational, so that no fold cancels.
static PetscErrorCode measure_aliasing(const Launch *launch, const Complex *spectrum, double *share) {
  const double offset = (3 - sqrt(5)) / 2;
  const GnlseGrid *grid = launch->grid;
  double sums[2] = {0};
  PetscCall(sample_pulse(launch, offset, launch->spectrum));
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const double mode = (double)spectral_line_mode(grid->line, i % grid->shape->modes);
    sums[0] += abs_squared(launch->spectrum[i] * unit_turn(2 * M_PI * offset * mode / (double)grid->shape->points) -
                           spectrum[i]);
    sums[1] += abs_squared(spectrum[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, grid->comm));
  *share = sums[1] > 0 ? sqrt(sums[0] / sums[1]) / 2 : 0;
  if (launch->pulse->shape == PULSE_SPECTRUM) *share = fmax(*share, share_beyond(launch));
  return PETSC_SUCCESS;
}

static void disperse(const GnlsePulse *pulse, const GnlseGrid *grid, Complex *spectrum) {
  for (int64_t i = 0; pulse->dispersion_terms && i < grid_entries(grid); i++) {
    const double w = grid_frequency(grid, i % grid->shape->modes);
    double phase;
    gnlse_dispersion_series(pulse->dispersion_terms, pulse->dispersion, 1, &w, &phase);
    spectrum[i] *= unit_turn(phase);
  }
}

PetscErrorCode gnlse_pulse_launch(const GnlsePulse *pulse, const GnlseGrid *grid, Vec spectrum, double *aliased) {
  SCOPED(Launch) launch = {pulse, grid};
  PetscScalar *entries;
  PetscReal norm;
  PetscCall(spectral_allocate(grid->polarizations * grid_samples(grid), &launch.field));
  PetscCall(spectral_allocate(grid_entries(grid), &launch.spectrum));
  if (pulse->shape == PULSE_TABLE || pulse->shape == PULSE_RUN)
    PetscCall(gnlse_samples_create(pulse, grid, &launch.samples));
  if (pulse->shape >= PULSE_FIELD) PetscCall(gnlse_measured_create(pulse, &launch.measured));
  PetscCall(VecGetArrayWrite(spectrum, &entries));
  PetscCall(sample_pulse(&launch, 0, (Complex *)entries));
  PetscCall(measure_aliasing(&launch, (Complex *)entries, aliased));
  disperse(pulse, grid, (Complex *)entries);
  PetscCall(VecRestoreArrayWrite(spectrum, &entries));
  PetscCall(VecNorm(spectrum, NORM_2, &norm));
  PetscCheck(norm > 1e-100 && norm < 1e100, grid->comm, PETSC_ERR_USER_INPUT,
             "%s: gives a mean power of %.3g W on the grid; check its size, and that it lies within grid.window",
             pulse->key, norm * norm);
  if (pulse->energy > 0) PetscCall(VecScale(spectrum, sqrt(pulse->energy / grid->window) / norm));
  return PETSC_SUCCESS;
}
