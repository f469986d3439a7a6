#include "models/gnlse/pulse/pulse.h"

#include "models/common/spectral_solver.h"
#include "models/gnlse/pulse/measured.h"

// Of the shapes from PULSE_CW on.
static const char *const source_keys[] = {"pulse.shape", "pulse.envelope", "pulse.table",
                                          "pulse.run",   "pulse.field",    "pulse.spectrum"};

static void refuse(FoveaInput *input, const char *key, const char *reason) {
  if (fovea_input_has(input, "%s", key)) fovea_input_error(input, key, "%s; remove it", reason);
}

static void need_one_of(FoveaInput *input, const char *key, const char *other) {
  const bool has_key = fovea_input_has(input, "%s", key), has_other = fovea_input_has(input, "%s", other);
  if (has_key && has_other) fovea_input_error(input, other, "sets the same thing as %s; keep one of them", key);
  if (!has_key && !has_other) fovea_input_error(input, key, "is missing; give it, or %s", other);
}

static void refuse_width(FoveaInput *input, const char *reason) {
  refuse(input, "pulse.fwhm", reason);
  refuse(input, "pulse.t0", reason);
  refuse(input, "pulse.chirp", reason);
}

static void read_named_shape(FoveaInput *input, double window, GnlsePulse *pulse) {
  const bool is_sech = pulse->shape == PULSE_SECH, is_super = pulse->shape == PULSE_SUPER_GAUSSIAN;
  pulse->order = !is_super ? 1 : input_real_or(input, "pulse.order", 2);
  double duration = window; // the energy over the peak power
  if (pulse->shape == PULSE_CW) {
    refuse_width(input, "has no meaning for a continuous wave");
  } else {
    need_one_of(input, "pulse.fwhm", "pulse.t0");
    const double widths = is_sech ? 2 * asinh(1) : 2 * pow(M_LN2, 0.5 / pulse->order);
    pulse->t0 = fovea_input_has(input, "pulse.t0") ? fovea_input_real(input, "pulse.t0")
                                                   : fovea_input_real(input, "pulse.fwhm") / widths;
    pulse->chirp = input_real_or(input, "pulse.chirp", 0);
    duration = 2 * pulse->t0 * (is_sech ? 1 : tgamma(1 + 0.5 / pulse->order));
  }
  need_one_of(input, "pulse.peak_power", "pulse.energy");
  pulse->peak_power = fovea_input_has(input, "pulse.energy") ? fovea_input_real(input, "pulse.energy") / duration
                                                             : fovea_input_real(input, "pulse.peak_power");
}

// The table is taken for the samples of a periodic field that is 0 in the rest of the window.
static void check_table(FoveaInput *input, double window, GnlsePulse *pulse) {
  const FoveaTable *table = pulse->table;
  if (!table || !(window > 0)) return;
  const int columns = table->columns;
  const double *t = table->values + TABLE_T, last = table->rows ? t[(table->rows - 1) * columns] : 0;
  const double spacing = table->rows > 1 ? (last - t[0]) / (double)(table->rows - 1) : 0;
  bool even = spacing > 0;
  for (int64_t row = 0; even && row < table->rows; row++)
    even = fabs(t[row * columns] - t[0] - (double)row * spacing) <= 1e-3 * spacing;
  if (!even) {
    fovea_input_error(input, "pulse.table",
                      "needs two rows or more, with t_ps rising in equal steps; resample it, or give its power and "
                      "phase as pulse.field");
    return;
  }
  const double points = rint(window / spacing), reach = fmax(-t[0], last + spacing);
  if (reach > window / 2 + 1.001 * spacing || (double)table->rows > points)
    fovea_input_error(input, "grid.window", "does not hold pulse.table, which runs from %g to %g ps; make it %.12g ps",
                      t[0], last, 2 * ceil(reach / spacing - 1e-3) * spacing);
  else if (fabs(window / spacing - points) > 1e-3 || points > 0x1p26)
    fovea_input_error(input, "grid.window",
                      "must be a multiple, below 2^26, of the spacing of pulse.table, as %.12g ps is",
                      fmin(points, 0x1p25) * spacing);
  else
    pulse->table_points = (int64_t)points;
}

static void read_own_shape(FoveaInput *input, double window, GnlsePulse *pulse) {
  refuse_width(input, "goes only with pulse.shape");
  refuse(input, "pulse.peak_power",
         "goes only with pulse.shape: other pulses are in sqrt(W), or scaled by pulse.energy");
  pulse->energy = input_real_or(input, "pulse.energy", 0);
  pulse->envelope = fovea_input_formula(input, "pulse.envelope");
  if (pulse->shape == PULSE_RUN) pulse->run = fovea_input_file(input, "pulse.run");
  if (pulse->shape == PULSE_FIELD || pulse->shape == PULSE_SPECTRUM) gnlse_measured_read(input, window, pulse);
  if (pulse->shape != PULSE_TABLE) return;
  pulse->table = fovea_input_table(input, "pulse.table");
  check_table(input, window, pulse);
  if (!pulse->table) return;
  const bool has_y = pulse->table->unit_choice[TABLE_RE_Y] >= 0;
  if (has_y != (pulse->table->unit_choice[TABLE_IM_Y] >= 0))
    fovea_input_error(input, "pulse.table", "has only one of the columns re_y and im_y; give both, or neither");
  pulse->polarized |= has_y;
}

// What acts on a pulse from any source.
static void read_modifiers(FoveaInput *input, GnlsePulse *pulse) {
  pulse->phase = fovea_input_formula(input, "pulse.phase");
  pulse->angle = fovea_input_formula(input, "pulse.polarization.angle");
  pulse->retardation = fovea_input_formula(input, "pulse.polarization.phase");
  pulse->polarized = pulse->angle || pulse->retardation;
  const int terms = fovea_input_count(input, "pulse.dispersion");
  if (terms > MOST_BETAS)
    fovea_input_error(input, "pulse.dispersion", "has too many terms; give at most %d", MOST_BETAS);
  pulse->dispersion_terms = PetscMin(terms, MOST_BETAS);
  for (int i = 0; i < pulse->dispersion_terms; i++)
    pulse->dispersion[i] = fovea_input_real(input, "pulse.dispersion.%d", i);
}

void gnlse_pulse_read(FoveaInput *input, double window, GnlsePulse *pulse) {
  int source = -1;
  read_modifiers(input, pulse);
  for (int i = 0; i < PULSE_SHAPES - PULSE_CW; i++) {
    if (!fovea_input_has(input, "%s", source_keys[i])) continue;
    if (source < 0)
      source = i;
    else
      fovea_input_error(input, source_keys[i], "cannot go with %s; remove it", source_keys[source]);
  }
  if (source < 0)
    fovea_input_error(input, "pulse.shape",
                      "is missing; give it, or pulse.envelope, pulse.table, pulse.field, pulse.spectrum or pulse.run");
  pulse->key = source_keys[PetscMax(source, 0)];
  const int shape = source > 0 ? PULSE_CW + source : fovea_input_choice(input, "pulse.shape");
  if (shape < 0) return;
  pulse->shape = (GnlsePulseShape)shape;
  (source > 0 ? read_own_shape : read_named_shape)(input, window, pulse);
  if (pulse->shape != PULSE_SUPER_GAUSSIAN) refuse(input, "pulse.order", "goes only with the shape super-gaussian");
}

static double exponent(const GnlsePulse *pulse, double t) { return -0.5 * pow(fabs(t / pulse->t0), 2 * pulse->order); }

double gnlse_pulse_amplitude(const GnlsePulse *pulse, double t) {
  switch (pulse->shape) {
  case PULSE_SECH: return sqrt(pulse->peak_power) / cosh(t / pulse->t0);
  case PULSE_GAUSSIAN:
  case PULSE_SUPER_GAUSSIAN: return sqrt(pulse->peak_power) * exp(exponent(pulse, t));
  case PULSE_CW: return sqrt(pulse->peak_power);
  case PULSE_ENVELOPE: return pulse->envelope ? fovea_formula_at(pulse->envelope, &t) : NAN;
  default: return 1;
  }
}

double gnlse_pulse_phase(const GnlsePulse *pulse, double t) {
  const double chirped = pulse->chirp != 0 ? pulse->chirp * fmax(exponent(pulse, t), -1e9) : 0;
  return chirped + (pulse->phase ? fovea_formula_at(pulse->phase, &t) : 0);
}

// The mean square frequency comes from the field's slope.
static GnlsePulseScales formula_scales(const GnlsePulse *pulse, double window) {
  enum { SAMPLES = 1 << 15 };
  const double span = pulse->t0 > 0 ? fmin(window, 40 * pulse->t0) : window, spacing = span / SAMPLES;
  double energy = 0, variation = 0, peak = 0;
  Complex before = 0;
  for (int j = 0; j < SAMPLES; j++) {
    const double t = spacing * j - span / 2;
    const Complex field = gnlse_pulse_amplitude(pulse, t) * cexp(complex_of(0, gnlse_pulse_phase(pulse, t)));
    energy += abs_squared(field);
    peak = fmax(peak, abs_squared(field));
    if (j > 0) variation += abs_squared(field - before);
    before = field;
  }
  return (GnlsePulseScales){sqrt(variation / energy) / spacing,
                            pulse->energy > 0 ? peak * pulse->energy / (energy * spacing) : peak};
}

// A table's own spacing is taken to be well chosen, so its highest frequency is the spectrum's reach.
static GnlsePulseScales table_scales(const GnlsePulse *pulse, double window) {
  const double spacing = window / (double)pulse->table_points;
  double energy = 0, peak = 0;
  for (int64_t row = 0; pulse->table_points && row < pulse->table->rows; row++) {
    double power = 0;
    for (int column = TABLE_RE; column <= TABLE_IM_Y; column++) power += pow(table_value(pulse->table, row, column), 2);
    energy += power * spacing;
    peak = fmax(peak, power);
  }
  return (GnlsePulseScales){M_PI / spacing / SPECTRUM_REACH, pulse->energy > 0 ? peak * pulse->energy / energy : peak};
}

GnlsePulseScales gnlse_pulse_scales(const GnlsePulse *pulse, double window, double carrier) {
  const GnlsePulseScales scales = pulse->shape < PULSE_TABLE    ? formula_scales(pulse, window)
                                  : pulse->shape == PULSE_TABLE ? table_scales(pulse, window)
                                  : pulse->shape == PULSE_RUN   ? (GnlsePulseScales){0}
                                                                : gnlse_measured_scales(pulse, carrier);
  return isfinite(scales.frequency) ? scales : (GnlsePulseScales){0};
}
