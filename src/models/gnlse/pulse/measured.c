#include "models/gnlse/pulse/measured.h"

#include "base/scoped.h"

enum { PLACE, LEVEL, PHASE };
// In the order of the units in the header.
enum { POWER_W, POWER_DBM, POWER_DB };
enum { DBM_PER_NM, SPECTRUM_DBM, SPECTRUM_DB, PJ_PER_NM, PJ_PER_THZ, W_PER_NM, W_PER_THZ };

static const FoveaTable *rows_of(const GnlsePulse *pulse) {
  return pulse->shape == PULSE_FIELD ? pulse->table : pulse->spectrum.rows;
}

// The power in W, or the density per THz. A level below 0 is the noise of a subtracted background.
static double level_of(const GnlsePulse *pulse, int64_t row) {
  const FoveaTable *table = rows_of(pulse);
  const double value = table_value(table, row, LEVEL);
  const int unit = table->unit_choice[LEVEL];
  if (pulse->shape == PULSE_FIELD)
    return unit == POWER_DBM || unit == POWER_DB ? 1e-3 * pow(10, value / 10) : fmax(value, 0);
  const double level = unit <= SPECTRUM_DB ? pow(10, value / 10) : fmax(value, 0);
  const bool per_nm = unit == DBM_PER_NM || unit == PJ_PER_NM || unit == W_PER_NM ||
                      (unit != PJ_PER_THZ && unit != W_PER_THZ && table->unit_choice[PLACE] == IN_WAVELENGTH);
  const double wavelength = reciprocal_light(gnlse_light_table_frequency(&pulse->spectrum, row));
  return per_nm ? level * wavelength * wavelength / LIGHT_SPEED : level;
}

static double peak_level(const GnlsePulse *pulse) {
  double peak = 0;
  for (int64_t row = 0; row < rows_of(pulse)->rows; row++) peak = fmax(peak, level_of(pulse, row));
  return peak;
}

double gnlse_measured_end_level(const GnlsePulse *pulse) {
  return fmax(level_of(pulse, 0), level_of(pulse, rows_of(pulse)->rows - 1)) / peak_level(pulse);
}

static void check_levels(FoveaInput *input, const GnlsePulse *pulse) {
  const FoveaTable *table = rows_of(pulse);
  const char *key = pulse->key;
  const int unit = table->unit_choice[LEVEL];
  const bool is_field = pulse->shape == PULSE_FIELD;
  const bool in_decibels = is_field ? unit == POWER_DBM || unit == POWER_DB : unit <= SPECTRUM_DB;
  double least = 0, most = 0;
  for (int64_t row = 0; row < table->rows; row++) {
    least = fmin(least, table_value(table, row, LEVEL));
    most = fmax(most, table_value(table, row, LEVEL));
  }
  if (!in_decibels && -least > 0.2 * most)
    fovea_input_error(input, key,
                      "goes down to %g, which no power does; if it is in decibels, put (dB) or (dBm) in its header",
                      least);
  else if (!isnormal(peak_level(pulse)))
    fovea_input_error(input, key, "has a peak of %g; check its columns and their units", peak_level(pulse));
  const bool is_absolute = is_field ? unit <= POWER_DBM : unit == PJ_PER_NM || unit == PJ_PER_THZ;
  if (!is_absolute && !fovea_input_has(input, "pulse.energy"))
    fovea_input_error(input, "pulse.energy", "is missing, and %s gives only a shape; add it, or give that table in %s",
                      key, is_field ? "W" : "pJ/nm");
}

static void check_span(FoveaInput *input, double window, const GnlsePulse *pulse) {
  const double peak = peak_level(pulse);
  double reach = 0;
  for (int64_t row = 0; row < pulse->table->rows; row++)
    if (level_of(pulse, row) > 1e-6 * peak) reach = fmax(reach, fabs(table_value(pulse->table, row, PLACE)));
  if (reach > window / 2 * (1 + 1e-9))
    fovea_input_error(input, "grid.window",
                      "does not hold pulse.field, which has light %g ps from t = 0; make it more than %g ps", reach,
                      2 * reach);
}

void gnlse_measured_read(FoveaInput *input, double window, GnlsePulse *pulse) {
  enum { LEAST_ROWS = 4 };
  if (pulse->shape == PULSE_SPECTRUM) {
    const double carrier = reciprocal_light(fovea_input_real(input, "pulse.wavelength"));
    pulse->spectrum = gnlse_light_table_read(input, "pulse.spectrum", LEAST_ROWS, FOVEA_ANY_SIGN, carrier);
  } else {
    pulse->table = fovea_input_table(input, "pulse.field");
    if (pulse->table && pulse->table->rows < LEAST_ROWS) {
      fovea_input_error(input, "pulse.field", "has too few rows to interpolate; give %d or more", LEAST_ROWS);
      pulse->table = NULL;
    }
  }
  if (rows_of(pulse)) check_levels(input, pulse);
  if (pulse->table) check_span(input, window, pulse);
}

static Complex field_of_row(const GnlsePulse *pulse, int64_t row) {
  return sqrt(level_of(pulse, row)) * unit_turn(table_value(pulse->table, row, PHASE));
}

static GnlsePulseScales field_scales(const GnlsePulse *pulse) {
  double energy = 0, variation = 0;
  for (int64_t row = 1; row < pulse->table->rows; row++) {
    const double spacing = table_value(pulse->table, row, PLACE) - table_value(pulse->table, row - 1, PLACE);
    energy += level_of(pulse, row) * spacing;
    variation += abs_squared(field_of_row(pulse, row) - field_of_row(pulse, row - 1)) / spacing;
  }
  return (GnlsePulseScales){sqrt(variation / energy),
                            peak_level(pulse) * (pulse->energy > 0 ? pulse->energy / energy : 1)};
}

// The peak power is that with a flat phase.
static GnlsePulseScales spectrum_scales(const GnlsePulse *pulse, double carrier) {
  double energy = 0, moment = 0, amplitude = 0;
  for (int64_t row = 1; row < pulse->spectrum.rows->rows; row++) {
    const double frequency = gnlse_light_table_frequency(&pulse->spectrum, row), level = level_of(pulse, row);
    const double spacing = fabs(frequency - gnlse_light_table_frequency(&pulse->spectrum, row - 1)) / (2 * M_PI);
    energy += level * spacing;
    moment += level * spacing * (frequency - carrier) * (frequency - carrier);
    amplitude += sqrt(level) * spacing;
  }
  return (GnlsePulseScales){sqrt(moment / energy),
                            amplitude * amplitude * (pulse->energy > 0 ? pulse->energy / energy : 1)};
}

GnlsePulseScales gnlse_measured_scales(const GnlsePulse *pulse, double carrier) {
  if (!rows_of(pulse)) return (GnlsePulseScales){0};
  return pulse->shape == PULSE_FIELD ? field_scales(pulse) : spectrum_scales(pulse, carrier);
}

// A phase that spans more than a turn has been unwrapped already, and may rightly leap by more than half of one.
static void unwrap(int64_t count, double *phases) {
  double least = INFINITY, most = -INFINITY;
  for (int64_t i = 0; i < count; i++) least = fmin(least, phases[i]), most = fmax(most, phases[i]);
  for (int64_t i = 1; i < count && most - least < 2.01 * M_PI; i++)
    phases[i] -= 2 * M_PI * rint((phases[i] - phases[i - 1]) / (2 * M_PI));
}

PetscErrorCode gnlse_measured_create(const GnlsePulse *pulse, GnlseMeasured *measured) {
  const FoveaTable *table = rows_of(pulse);
  SCOPED_MEMORY double *places = NULL;
  SCOPED_MEMORY double *values = NULL;
  PetscCall(gnlse_table_column(table, PLACE, &places));
  PetscCall(gnlse_table_column(table, PHASE, &values));
  unwrap(table->rows, values);
  PetscCall(spline_create(table->rows, places, values, 3, &measured->phase));
  for (int64_t row = 0; row < table->rows; row++) values[row] = sqrt(level_of(pulse, row));
  return spline_create(table->rows, places, values, 3, &measured->amplitude);
}

// Beyond an end it fades to 0 over one more spacing, since no grid would resolve a jump.
Complex gnlse_measured_at(const GnlseMeasured *measured, double place) {
  const double *breaks = measured->amplitude.breaks, *last = breaks + measured->amplitude.pieces;
  const double beyond =
      fmax(0, fmax((breaks[0] - place) / (breaks[1] - breaks[0]), (place - last[0]) / (last[0] - last[-1])));
  if (beyond >= 1) return 0;
  const double fade = 1 - beyond * beyond * (3 - 2 * beyond);
  return fade * spline_at(&measured->amplitude, place, 0) * unit_turn(spline_at(&measured->phase, place, 0));
}
