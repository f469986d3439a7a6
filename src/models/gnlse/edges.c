// Watches for a field that the grid, or a table of the fibre, does not contain. Conserved quantities stay conserved
// when a grid aliases, so only the edges reveal it.
#include "models/gnlse/measured.h"
#include "models/gnlse/state.h"

#include <float.h>

static const double BAND = 1.0 / 16;
// Shares that draw a warning, if no accuracy asks for less.
static const double SPECTRUM_LIMIT = 1e-4, WINDOW_LIMIT = 1e-3, TABLE_LIMIT = 1e-3;
static const double SCATTER_LIMIT = 0.01; // rad

enum { SPECTRUM, HALF_SPECTRUM, TABLES, WHOLE, WINDOW, SUMS };

static int64_t band_modes(const Grid *grid) { return (int64_t)ceil(BAND * (double)grid->shape->points / 2); }

// The modes of the grid that a table covers.
static void covered_modes(const Grid *grid, const LightTable *table, int64_t *first, int64_t *last) {
  const int64_t top = (grid->shape->points - 1) / 2, bottom = -(grid->shape->points / 2);
  const double spacing = 2 * M_PI / grid->window;
  *first = (int64_t)fmax((double)bottom, table->rows ? ceil((table->lowest - grid->carrier) / spacing) : -INFINITY);
  *last = (int64_t)fmin((double)top, table->rows ? floor((table->highest - grid->carrier) / spacing) : INFINITY);
}

// Adds this rank's part of all the sums but the window's.
static void sum_modes(const State *state, const Complex *spectrum, double *sums) {
  const Grid *grid = &state->grid;
  const SpectralLine *line = grid->line;
  const int64_t band = band_modes(grid), top = (grid->shape->points - 1) / 2, bottom = -(grid->shape->points / 2);
  int64_t lowest = bottom, highest = top;
  for (int i = 0; i < SEGMENT_TABLES; i++) {
    int64_t first, last;
    covered_modes(grid, &state_segment(state)->tables[i], &first, &last);
    lowest = PetscMax(lowest, first), highest = PetscMin(highest, last);
  }
  for (int axis = 0; axis < grid->polarizations; axis++, spectrum += grid->shape->modes) {
    sums[WHOLE] += spectral_line_mode_squares(line, spectrum, bottom, top);
    sums[SPECTRUM] += spectral_line_mode_squares(line, spectrum, bottom, bottom + band) +
                      spectral_line_mode_squares(line, spectrum, top - band + 1, top);
    sums[HALF_SPECTRUM] += spectral_line_mode_squares(line, spectrum, bottom / 2, (bottom + band) / 2) +
                           spectral_line_mode_squares(line, spectrum, (top - band + 1) / 2, top / 2);
    sums[TABLES] += spectral_line_mode_squares(line, spectrum, bottom, lowest - 1) +
                    spectral_line_mode_squares(line, spectrum, highest + 1, top);
  }
}

static double share_of(double part, double whole) { return sqrt(part / fmax(whole, DBL_MIN)); }

static void raise_peak(Peak *peak, double share, double z) {
  if (share > peak->share) *peak = (Peak){share, z};
}

PetscErrorCode edges_watch(State *state) {
  const Grid *grid = &state->grid;
  const double z = state->course.z;
  Edges *edges = &state->course.edges;
  double sums[SUMS] = {0}, ends;
  sum_modes(state, state->spectrum, sums);
  for (int axis = 0; axis < grid->polarizations; axis++) {
    PetscCall(
        spectral_line_end_squares(grid->line, state->spectrum + axis * grid->shape->modes, band_modes(grid), &ends));
    sums[WINDOW] += ends;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, grid->comm));
  raise_peak(&edges->spectrum, share_of(sums[SPECTRUM], sums[WHOLE]), z);
  raise_peak(&edges->half_spectrum, share_of(sums[HALF_SPECTRUM], sums[WHOLE]), z);
  raise_peak(&edges->tables, share_of(sums[TABLES], sums[WHOLE]), z);
  raise_peak(&edges->window, share_of(sums[WINDOW] / (double)grid->shape->points, sums[WHOLE]), z);
  return PETSC_SUCCESS;
}

PetscErrorCode edges_note_noise(State *state, const Complex *noise) {
  double sums[2][SUMS] = {{0}};
  sum_modes(state, noise, sums[0]);
  sum_modes(state, state->spectrum, sums[1]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * SUMS, MPI_DOUBLE, MPI_SUM, state->grid.comm));
  state->course.edges.noise = share_of(sums[0][WHOLE], sums[1][WHOLE]);
  state->course.edges.noise_at_edge = share_of(sums[0][SPECTRUM], sums[1][WHOLE]);
  return PETSC_SUCCESS;
}

bool edges_rule_out(const State *state, const Course *course) {
  return state->accuracy > 0 && course->edges.spectrum.share > state->accuracy;
}

// Noise lies at the edges by intent, so only what rises well above its floor counts.
static bool exceeds(Peak peak, double limit, double noise) { return peak.share > hypot(limit, 2 * noise); }

static void warn_of_grid(const State *state, FoveaReport *report) {
  const Settings *settings = state->settings;
  const Edges *edges = &state->worst->edges;
  // The ladder adds points if the user leaves them open. It never widens the window.
  if (settings->has_points && exceeds(edges->spectrum, SPECTRUM_LIMIT, edges->noise_at_edge))
    fovea_report_warning(
        report,
        "the field reaches the edge of the spectrum, so %lld points alias and the result may be wrong; "
        "raise grid.points, or give accuracy in its place",
        (long long)state->grid.shape->points);

  // A continuous wave, or a dark pulse on one, fills the window by intent.
  const PulseShape shape = settings->pulse.shape;
  const bool is_periodic = shape >= PULSE_CW && shape <= PULSE_RUN && edges->input_window > 0.3 * sqrt(BAND);
  const double limit = state->accuracy > 0 ? fmin(WINDOW_LIMIT, 10 * state->accuracy) : WINDOW_LIMIT;
  if (!is_periodic && exceeds(edges->window, limit, sqrt(BAND) * edges->noise))
    fovea_report_warning(report,
                         "the field reaches the edge of the time window and comes back in at the other side; widen "
                         "grid.window beyond %g ps%s",
                         settings->window, settings->has_points ? ", and raise grid.points with it" : "");
}

static bool is_first_use(const Settings *settings, int segment, int table) {
  for (int i = 0; i < segment; i++)
    if (settings->segments[i].tables[table].rows == settings->segments[segment].tables[table].rows) return false;
  return true;
}

static void warn_of_table(const Grid *grid, const LightTable *table, bool is_dispersion, FoveaReport *report) {
  const int64_t points = grid->shape->points;
  const double lowest = grid_terahertz(grid, 0);
  int64_t first, last;
  covered_modes(grid, table, &first, &last);
  if (last - first + 1 == points) return;
  fovea_report_warning(report,
                       "%s: the grid, from %.6g to %.6g nm, reaches past this table, which runs from %.6g to %.6g nm; "
                       "beyond it %s. The result beyond_tables is the share of the field there",
                       table->key.chars, LIGHT_SPEED / grid_terahertz(grid, points - 1),
                       lowest > 0 ? LIGHT_SPEED / lowest : INFINITY, reciprocal_light(table->highest),
                       reciprocal_light(table->lowest),
                       is_dispersion ? "beta2 keeps its last value" : "its last value is kept");
}

// Over a long fibre, the last digit of an effective index is a large phase.
static void warn_of_scatter(const Settings *settings, const Segment *first, FoveaReport *report) {
  const LightTable *table = &first->tables[DISPERSION_TABLE];
  double phase = 0;
  for (const Segment *segment = first; segment < settings->segments + settings->segment_count; segment++)
    if (segment->tables[DISPERSION_TABLE].rows == table->rows) phase += segment->beta_scatter * segment->length;
  if (phase > SCATTER_LIMIT)
    fovea_report_warning(report,
                         "%s: its rows scatter about a smooth curve, which puts a false ripple of %.2g rad on the "
                         "spectral phase; save it with more digits, or give the dispersion as dispersion_table",
                         table->key.chars, phase);
}

static void report_tables(const State *state, FoveaReport *report) {
  const Settings *settings = state->settings;
  const Edges *edges = &state->worst->edges;
  bool any = false;
  for (int segment = 0; segment < settings->segment_count; segment++)
    for (int i = 0; i < SEGMENT_TABLES; i++) {
      const LightTable *table = &settings->segments[segment].tables[i];
      any |= table->rows != NULL;
      if (!table->rows || !is_first_use(settings, segment, i)) continue;
      warn_of_table(&state->grid, table, i == DISPERSION_TABLE, report);
      if (i == DISPERSION_TABLE) warn_of_scatter(settings, &settings->segments[segment], report);
    }
  if (any) fovea_report_real(report, "beyond_tables", edges->tables.share);
  if (exceeds(edges->tables, state->accuracy > 0 ? fmin(TABLE_LIMIT, state->accuracy) : TABLE_LIMIT, edges->noise))
    fovea_report_warning(
        report, "the light itself reaches past a table of the fibre, so the result may be wrong; extend the table");
}

// The texts stay the same as the run goes on, so that each is shown once.
void edges_report(const State *state, FoveaReport *report) {
  const Pulse *pulse = &state->settings->pulse;
  fovea_report_real(report, "spectrum_edge", state->worst->edges.spectrum.share);
  fovea_report_real(report, "window_edge", state->worst->edges.window.share);
  warn_of_grid(state, report);
  report_tables(state, report);
  if (pulse->shape >= PULSE_FIELD && measured_end_level(pulse) > 1e-3)
    fovea_report_warning(
        report,
        "%s: ends only %.3g dB below its peak, and is taken for 0 beyond; extend it, or subtract its background",
        pulse_key(pulse), 10 * log10(1 / measured_end_level(pulse)));
}
