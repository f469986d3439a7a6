#include "models/gnlse/propagation/resolution_checks.h"

#include "models/gnlse/pulse/measured.h"

#include <float.h>

static const double BAND = 1.0 / 16; // of the frequencies and of the window, that counts as their edge
// Empirical limits for warnings: the field's share beyond a table, if no accuracy asks for less; the ripple in rad that
// a table's scatter puts on the phase; and the power, over its peak, at which a measured pulse ends.
static const double TABLE_LIMIT = 1e-3, SCATTER_LIMIT = 0.01, END_LEVEL_LIMIT = 1e-3;
static const double NOISE_MARGIN = 2; // empirical: noise lies at the edges by intent, and its share there fluctuates

enum { SPECTRUM, HALF_SPECTRUM, TABLES, WHOLE, WINDOW, SUMS };

static int64_t band_modes(const GnlseGrid *grid) { return (int64_t)ceil(BAND * (double)grid->shape->points / 2); }

// The modes of the grid that a table covers.
static void covered_modes(const GnlseGrid *grid, const GnlseLightTable *table, int64_t *first, int64_t *last) {
  const int64_t top = (grid->shape->points - 1) / 2, bottom = -(grid->shape->points / 2);
  const double spacing = 2 * M_PI / grid->window;
  *first = (int64_t)fmax((double)bottom, table->rows ? ceil((table->lowest - grid->carrier) / spacing) : -INFINITY);
  *last = (int64_t)fmin((double)top, table->rows ? floor((table->highest - grid->carrier) / spacing) : INFINITY);
}

// Adds this rank's part of all the sums but the window's.
static void sum_modes(const GnlseGrid *grid, const GnlseSegment *segment, const Complex *spectrum, double *sums) {
  const SpectralLine *line = grid->line;
  const int64_t band = band_modes(grid), top = (grid->shape->points - 1) / 2, bottom = -(grid->shape->points / 2);
  int64_t lowest = bottom, highest = top;
  for (int i = 0; i < SEGMENT_TABLES; i++) {
    int64_t first, last;
    covered_modes(grid, &segment->tables[i], &first, &last);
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

static void raise_peak(GnlsePeak *peak, double share, double z) {
  if (share > peak->share) *peak = (GnlsePeak){share, z};
}

PetscErrorCode gnlse_edges_update(GnlseEdges *edges, const GnlseGrid *grid, const GnlseSegment *segment,
                                  const Complex *spectrum, double z) {
  double sums[SUMS] = {0}, ends;
  sum_modes(grid, segment, spectrum, sums);
  for (int axis = 0; axis < grid->polarizations; axis++) {
    PetscCall(spectral_line_end_squares(grid->line, spectrum + axis * grid->shape->modes, band_modes(grid), &ends));
    sums[WINDOW] += ends;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, grid->comm));
  raise_peak(&edges->spectrum, share_of(sums[SPECTRUM], sums[WHOLE]), z);
  raise_peak(&edges->half_spectrum, share_of(sums[HALF_SPECTRUM], sums[WHOLE]), z);
  raise_peak(&edges->tables, share_of(sums[TABLES], sums[WHOLE]), z);
  raise_peak(&edges->window, share_of(sums[WINDOW] / (double)grid->shape->points, sums[WHOLE]), z);
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_edges_note_noise(GnlseEdges *edges, const GnlseGrid *grid, const GnlseSegment *segment,
                                      const Complex *spectrum, const Complex *noise) {
  double sums[2][SUMS] = {{0}};
  sum_modes(grid, segment, noise, sums[0]);
  sum_modes(grid, segment, spectrum, sums[1]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * SUMS, MPI_DOUBLE, MPI_SUM, grid->comm));
  edges->noise = share_of(sums[0][WHOLE], sums[1][WHOLE]);
  edges->noise_at_edge = share_of(sums[0][SPECTRUM], sums[1][WHOLE]);
  return PETSC_SUCCESS;
}

bool gnlse_edges_rule_out(const GnlseEdges *edges, double accuracy) {
  return accuracy > 0 && edges->spectrum.share > accuracy;
}

static bool exceeds(GnlsePeak peak, double limit, double noise) {
  return peak.share > hypot(limit, NOISE_MARGIN * noise);
}

static void warn_of_grid(const GnlseEdges *edges, const GnlseSettings *settings, const GnlseGrid *grid, double accuracy,
                         FoveaReport *report) {
  // The ladder adds points if the user leaves them open. It never widens the window.
  if (settings->solver.has_points && exceeds(edges->spectrum, SPECTRAL_ALIASING_EDGE, edges->noise_at_edge))
    fovea_report_warning(
        report,
        "the field reaches the edge of the spectrum, so %lld points alias and the result may be wrong; "
        "raise grid.points, or give accuracy in its place",
        (long long)grid->shape->points);

  // A continuous wave, or a dark pulse on one, fills the window by intent.
  const GnlsePulseShape shape = settings->pulse.shape;
  const bool is_periodic = shape >= PULSE_CW && shape <= PULSE_RUN && spectral_fills_box(edges->input_window, BAND);
  if (!is_periodic && exceeds(edges->window, spectral_box_edge_limit(accuracy), sqrt(BAND) * edges->noise))
    fovea_report_warning(report,
                         "the field reaches the edge of the time window and comes back in at the other side; widen "
                         "grid.window beyond %g ps%s",
                         settings->window, settings->solver.has_points ? ", and raise grid.points with it" : "");
}

static bool is_first_use(const GnlseSettings *settings, int segment, int table) {
  for (int i = 0; i < segment; i++)
    if (settings->segments[i].tables[table].rows == settings->segments[segment].tables[table].rows) return false;
  return true;
}

static void warn_of_table(const GnlseGrid *grid, const GnlseLightTable *table, bool is_dispersion,
                          FoveaReport *report) {
  const int64_t points = grid->shape->points;
  const double lowest = grid_terahertz(grid, 0);
  int64_t first, last;
  covered_modes(grid, table, &first, &last);
  if (last - first + 1 == points) return;
  fovea_report_warning(report,
                       "%s: the grid, from %.6g to %.6g nm, reaches past this table, which runs from %.6g to %.6g nm; "
                       "beyond it %s. The result beyond_tables is the share of the field there",
                       table->key, LIGHT_SPEED / grid_terahertz(grid, points - 1),
                       lowest > 0 ? LIGHT_SPEED / lowest : INFINITY, reciprocal_light(table->highest),
                       reciprocal_light(table->lowest),
                       is_dispersion ? "beta2 keeps its last value" : "its last value is kept");
}

// Over a long fibre, the last digit of an effective index is a large phase.
static void warn_of_scatter(const GnlseSettings *settings, const GnlseSegment *first, FoveaReport *report) {
  const GnlseLightTable *table = &first->tables[DISPERSION_TABLE];
  double phase = 0;
  for (const GnlseSegment *segment = first; segment < settings->segments + settings->segment_count; segment++)
    if (segment->tables[DISPERSION_TABLE].rows == table->rows) phase += segment->beta_scatter * segment->length;
  if (phase > SCATTER_LIMIT)
    fovea_report_warning(report,
                         "%s: its rows scatter about a smooth curve, which puts a false ripple of %.2g rad on the "
                         "spectral phase; save it with more digits, or give the dispersion as dispersion_table",
                         table->key, phase);
}

static void report_tables(const GnlseEdges *edges, const GnlseSettings *settings, const GnlseGrid *grid,
                          double accuracy, FoveaReport *report) {
  bool any = false;
  for (int segment = 0; segment < settings->segment_count; segment++)
    for (int i = 0; i < SEGMENT_TABLES; i++) {
      const GnlseLightTable *table = &settings->segments[segment].tables[i];
      any |= table->rows != NULL;
      if (!table->rows || !is_first_use(settings, segment, i)) continue;
      warn_of_table(grid, table, i == DISPERSION_TABLE, report);
      if (i == DISPERSION_TABLE) warn_of_scatter(settings, &settings->segments[segment], report);
    }
  if (any) fovea_report_real(report, "beyond_tables", edges->tables.share);
  if (exceeds(edges->tables, accuracy > 0 ? fmin(TABLE_LIMIT, accuracy) : TABLE_LIMIT, edges->noise))
    fovea_report_warning(
        report, "the light itself reaches past a table of the fibre, so the result may be wrong; extend the table");
}

// The texts stay the same as the run goes on, so that each is shown once.
void gnlse_edges_report(const GnlseEdges *edges, const GnlseSettings *settings, const GnlseGrid *grid, double accuracy,
                        FoveaReport *report) {
  const GnlsePulse *pulse = &settings->pulse;
  fovea_report_real(report, "spectrum_edge", edges->spectrum.share);
  fovea_report_real(report, "window_edge", edges->window.share);
  warn_of_grid(edges, settings, grid, accuracy, report);
  report_tables(edges, settings, grid, accuracy, report);
  if (pulse->shape >= PULSE_FIELD && gnlse_measured_end_level(pulse) > END_LEVEL_LIMIT)
    fovea_report_warning(
        report,
        "%s: ends only %.3g dB below its peak, and is taken for 0 beyond; extend it, or subtract its background",
        pulse->key, 10 * log10(1 / gnlse_measured_end_level(pulse)));
}
