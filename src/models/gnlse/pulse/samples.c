#include "models/gnlse/pulse/samples.h"

#include "base/scoped.h"
#include "harness/store/store.h"

enum { BLOCK_ROWS = 1 << 18, KERNEL_REACH = 128, MOST_LINE_POINTS = 1 << 28 };

// Where the rows lie on the line.
typedef struct {
  GnlseSamples *samples;
  Complex *field;
  int64_t rows;
  double start;   // the first row's place, in the line's spacings
  double density; // rows to a spacing of the line: 1, or just below if the window is no multiple of their spacing
} Placement;

static void scoped_Placement(Placement *placement) { free(placement->field); }

static PetscErrorCode open_line(GnlseSamples *samples, int64_t rows, double first_time, int64_t points, double density,
                                Placement *placement) {
  const GnlseGrid *grid = samples->grid;
  *placement = (Placement){samples, NULL, rows, (first_time / grid->window + 0.5) * (double)points, density};
  samples->lag = density == 1 ? placement->start - rint(placement->start) : 0;
  PetscCall(spectral_line_create(grid->comm, points, grid->shape->ranks, &samples->line));
  const SpectralShape *shape = spectral_line_shape(samples->line);
  PetscCall(spectral_allocate(grid->polarizations * shape->modes, &samples->spectrum));
  return spectral_allocate(shape->samples, &placement->field);
}

// The band-limited interpolant of the rows from `first` to before `end`, by a sinc in a smooth window. It holds to
// 1e-10 for all but the outer sixteenth of their frequencies.
static Complex interpolant(double place, int64_t first, int64_t end, const Complex *values) {
  const int64_t nearest = (int64_t)rint(place);
  const double rest = place - (double)nearest, sine = sin(M_PI * rest) / M_PI;
  Complex sum = 0;
  for (int64_t row = PetscMax(first, nearest - KERNEL_REACH + 1); row < PetscMin(end, nearest + KERNEL_REACH); row++) {
    const double distance = rest + (double)(nearest - row), share = distance / KERNEL_REACH;
    const double sinc = distance == 0 ? 1 : ((nearest - row) % 2 ? -sine : sine) / distance;
    sum += sinc * exp(24 * (sqrt(1 - share * share) - 1)) * values[row - first];
  }
  return sum;
}

static void place_rows(const Placement *placement, int64_t first, int64_t end, const Complex *values) {
  const SpectralLine *line = placement->samples->line;
  const SpectralShape *shape = spectral_line_shape(line);
  for (int64_t i = 0; i < shape->samples; i++) {
    const int64_t j = spectral_line_sample(line, i);
    if (j < 0) continue;
    if (placement->density != 1) {
      placement->field[i] += interpolant(((double)j - placement->start) * placement->density, first, end, values);
      continue;
    }
    int64_t row = j - (int64_t)rint(placement->start);
    if (placement->rows <= shape->points) row = (row + shape->points) % shape->points;
    if (row >= first && row < end) placement->field[i] = values[row - first];
  }
}

// Leaves the field cleared for the other polarisation.
static PetscErrorCode transform_axis(const Placement *placement, int axis) {
  const GnlseSamples *samples = placement->samples;
  const SpectralShape *shape = spectral_line_shape(samples->line);
  PetscCall(spectral_line_to_spectrum(samples->line, placement->field, samples->spectrum + axis * shape->modes));
  return PetscArrayzero(placement->field, shape->samples);
}

static PetscErrorCode read_table(const GnlsePulse *pulse, GnlseSamples *samples) {
  const FoveaTable *table = pulse->table;
  SCOPED(Placement) placement = {0};
  SCOPED_ARRAY Complex *values = NULL;
  PetscCall(open_line(samples, table->rows, table_value(table, 0, TABLE_T), pulse->table_points, 1, &placement));
  PetscCall(spectral_allocate(table->rows, &values));
  for (int axis = 0; axis < samples->grid->polarizations; axis++) {
    for (int64_t row = 0; row < table->rows; row++)
      values[row] =
          complex_of(table_value(table, row, TABLE_RE + 2 * axis), table_value(table, row, TABLE_IM + 2 * axis));
    place_rows(&placement, 0, table->rows, values);
    PetscCall(transform_axis(&placement, axis));
  }
  return PETSC_SUCCESS;
}

// What another run's snapshot holds.
typedef struct {
  int64_t points;
  int polarizations;
  double window, carrier;
} Source;

static PetscErrorCode describe_run(FoveaStore *store, const GnlseGrid *grid, Source *source) {
  bool has_field, has_frequency, has_y;
  int64_t shape[4];
  double first_time, frequency;
  PetscCall(fovea_store_has(store, "field", &has_field));
  PetscCall(fovea_store_has(store, "field_y", &has_y));
  PetscCall(fovea_store_has(store, "/coordinates/frequency", &has_frequency));
  PetscCheck(has_field && has_frequency, grid->comm, PETSC_ERR_USER_INPUT,
             "pulse.run: holds no pulse; give the folder of a gnlse run");
  PetscCheck(!has_y || grid->polarizations == 2, grid->comm, PETSC_ERR_USER_INPUT,
             "pulse.run: has two polarisations, and this input has one; give fiber.birefringence, which may be 0");
  PetscCall(fovea_store_shape(store, "field", shape));
  PetscCall(fovea_store_array(store, "/coordinates/t", &(FoveaArray){FOVEA_REAL, {shape[0]}, 0, 1}, &first_time));
  PetscCall(fovea_store_array(store, "/coordinates/frequency", &(FoveaArray){FOVEA_REAL, {shape[0]}, shape[0] / 2, 1},
                              &frequency));
  *source = (Source){shape[0], 1 + has_y, -2 * first_time, 2 * M_PI * frequency};
  return PETSC_SUCCESS;
}

// The rows pass through in blocks, so that no rank holds them all.
static PetscErrorCode place_run(FoveaStore *store, const Source *source, const Placement *placement, Complex *values) {
  const GnlseGrid *grid = placement->samples->grid;
  double whole = 0, cut = 0;
  for (int axis = 0; axis < source->polarizations; axis++) {
    for (int64_t first = 0; first < source->points; first += BLOCK_ROWS) {
      const FoveaArray block = {FOVEA_COMPLEX, {source->points}, first, PetscMin(BLOCK_ROWS, source->points - first)};
      PetscCall(fovea_store_array(store, axis ? "field_y" : "field", &block, values));
      place_rows(placement, first, first + block.count, values);
      for (int64_t i = 0; i < block.count; i++) {
        const double t = ((double)(first + i) / (double)source->points - 0.5) * source->window;
        whole += abs_squared(values[i]);
        if (fabs(t) > grid->window / 2 * (1 + 1e-12)) cut += abs_squared(values[i]);
      }
    }
    PetscCall(transform_axis(placement, axis));
  }
  PetscCheck(cut <= 1e-6 * whole, grid->comm, PETSC_ERR_USER_INPUT,
             "grid.window: would cut off %.3g%% of the energy of pulse.run; widen it, to at most that run's %.12g ps",
             100 * cut / whole, source->window);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_run(FoveaStore *store, void *context) {
  GnlseSamples *samples = context;
  const GnlseGrid *grid = samples->grid;
  SCOPED(Placement) placement = {0};
  Source source = {0};
  SCOPED_ARRAY Complex *values = NULL;
  PetscCall(describe_run(store, grid, &source));
  const double needed = grid->window / source.window * (double)source.points;
  PetscCheck(needed < MOST_LINE_POINTS, grid->comm, PETSC_ERR_USER_INPUT,
             "grid.window: needs %.2g points at the spacing of pulse.run; shorten it", needed);
  const bool fits = fabs(needed - rint(needed)) < 1e-13 * needed;
  const double points = fits ? rint(needed) : ceil(needed);
  samples->detuning = fabs(source.carrier / grid->carrier - 1) < 1e-14 ? 0 : source.carrier - grid->carrier;
  PetscCall(
      open_line(samples, source.points, -source.window / 2, (int64_t)points, fits ? 1 : needed / points, &placement));
  PetscCall(spectral_allocate(PetscMin(BLOCK_ROWS, source.points), &values));
  return place_run(store, &source, &placement, values);
}

PetscErrorCode gnlse_samples_create(const GnlsePulse *pulse, const GnlseGrid *grid, GnlseSamples *samples) {
  *samples = (GnlseSamples){grid};
  return pulse->shape == PULSE_TABLE ? read_table(pulse, samples)
                                     : fovea_store_read_run(grid->comm, pulse->run, read_run, samples);
}

PetscErrorCode gnlse_samples_on_grid(const GnlseSamples *samples, double offset, Complex *field) {
  const GnlseGrid *grid = samples->grid;
  const SpectralShape *shape = spectral_line_shape(samples->line);
  const double delay = 2 * M_PI * (samples->lag / (double)shape->points - offset / (double)grid->shape->points);
  SCOPED_ARRAY Complex *delayed = NULL;
  SCOPED_ARRAY Complex *resampled = NULL;
  PetscCall(spectral_allocate(shape->modes, &delayed));
  PetscCall(spectral_allocate(grid->shape->modes, &resampled));
  for (int axis = 0; axis < grid->polarizations; axis++) {
    for (int64_t i = 0; i < shape->modes; i++)
      delayed[i] =
          samples->spectrum[axis * shape->modes + i] * unit_turn(delay * (double)spectral_line_mode(samples->line, i));
    PetscCall(spectral_line_resample(samples->line, delayed, grid->line, resampled));
    PetscCall(spectral_line_to_field(grid->line, resampled, field + axis * grid_samples(grid)));
  }
  return PETSC_SUCCESS;
}
