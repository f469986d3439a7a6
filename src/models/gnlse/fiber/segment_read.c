// Reads the fibre. A segment takes from the section `fiber` each key that it does not give itself.
#include "base/text.h"
#include "models/gnlse/fiber/segment.h"

enum { CHECKED_POINTS = 1024 };

typedef struct {
  FoveaInput *input;
  Phrase own; // "fiber" or "segments.NAME"
  double carrier;
  GnlseSegment *segment;
} Reader;

static Phrase joined(const char *section, const char *name) { return phrase("%s.%s", section, name); }

static bool gives(const Reader *reader, const char *section, const char *name) {
  return fovea_input_has(reader->input, "%s.%s", section, name);
}

static Phrase key_of(const Reader *reader, const char *name) {
  const bool inherits = !gives(reader, reader->own.chars, name) && gives(reader, "fiber", name);
  return joined(inherits ? "fiber" : reader->own.chars, name);
}

static bool has(const Reader *reader, const char *name) {
  return fovea_input_has(reader->input, "%s", key_of(reader, name).chars);
}

static double real_or(const Reader *reader, const char *name, double fallback) {
  return has(reader, name) ? fovea_input_real(reader->input, "%s", key_of(reader, name).chars) : fallback;
}

static int choice_of(const Reader *reader, const char *name) {
  return PetscMax(0, fovea_input_choice(reader->input, "%s", key_of(reader, name).chars));
}

// A key that the segment only inherits may be meant for another one.
static void refuse_own(const Reader *reader, const char *name, const char *reason) {
  if (gives(reader, reader->own.chars, name))
    fovea_input_error(reader->input, joined(reader->own.chars, name).chars, "%s, or remove it", reason);
}

// Which of some keys for the same thing holds, or -1. The segment's own displaces any that it would inherit.
static int choose(const Reader *reader, int count, const char *const *names) {
  const char *const sections[] = {reader->own.chars, "fiber"};
  int chosen = -1;
  for (int level = 0; level < 2 && chosen < 0; level++)
    for (int i = 0; i < count; i++) {
      if (!gives(reader, sections[level], names[i])) continue;
      if (chosen < 0)
        chosen = i;
      else
        fovea_input_error(reader->input, joined(sections[level], names[i]).chars,
                          "sets the same thing as %s.%s; keep one of them", sections[level], names[chosen]);
    }
  return chosen;
}

static void read_formula(const Reader *reader, const char *key, int parameter, FoveaSign sign) {
  GnlseSegment *segment = reader->segment;
  const FoveaFormula *formula = fovea_input_formula(reader->input, "%s", key);
  if (!formula) return;
  const bool varies = fovea_formula_uses(formula, 0);
  if (varies && !(segment->length > 0)) return;
  for (int i = 0; i <= (varies ? CHECKED_POINTS : 0); i++) {
    const double z = i ? segment->length * i / CHECKED_POINTS : 0, value = fovea_formula_at(formula, &z);
    if (isfinite(value) && (sign == FOVEA_ANY_SIGN || value > 0 || (sign == FOVEA_NOT_NEGATIVE && value == 0)))
      continue;
    const char *wanted = !isfinite(value) ? "finite" : sign == FOVEA_POSITIVE ? "positive" : "zero or more";
    if (varies)
      fovea_input_error(reader->input, key,
                        "must be %s, but is not at z = %.6g m; z is in m from the start of %s, which is %.6g m long",
                        wanted, z, reader->own.chars, segment->length);
    else
      fovea_input_error(reader->input, key, "must be %s, not %.80s", wanted,
                        fovea_input_text(reader->input, "%s", key));
    return;
  }
  segment->constants[parameter] = fovea_formula_at(formula, &(double){0});
  segment->tapers[parameter] = varies ? formula : NULL;
  segment->is_tapered |= varies;
}

static void read_parameter(const Reader *reader, const char *name, int parameter, FoveaSign sign) {
  read_formula(reader, key_of(reader, name).chars, parameter, sign);
}

static GnlseLightTable read_table(const Reader *reader, const char *name, int least_rows, FoveaSign sign) {
  return gnlse_light_table_read(reader->input, key_of(reader, name).chars, least_rows, sign, reader->carrier);
}

static void read_betas(const Reader *reader) {
  const Phrase key = key_of(reader, "betas");
  const int count = fovea_input_count(reader->input, "%s", key.chars);
  if (count > MOST_BETAS)
    fovea_input_error(reader->input, key.chars, "has too many terms; give at most %d", MOST_BETAS);
  reader->segment->parameters = FIRST_BETA + PetscMin(count, MOST_BETAS);
  for (int i = FIRST_BETA; i < reader->segment->parameters; i++)
    read_formula(reader, phrase("%s.%d", key.chars, i - FIRST_BETA).chars, i, FOVEA_ANY_SIGN);
  if (has(reader, "reference_wavelength"))
    reader->segment->beta_shift = reader->carrier - reciprocal_light(real_or(reader, "reference_wavelength", 0));
}

static void read_dispersion(const Reader *reader) {
  static const char *const names[] = {"index_table", "beta_table", "dispersion_table", "betas"};
  const int source = choose(reader, DISPERSION_SOURCES + 1, names);
  reader->segment->parameters = FIRST_BETA;
  if (source == DISPERSION_SOURCES) {
    read_betas(reader);
    return;
  }
  refuse_own(reader, "reference_wavelength", "goes only with betas; give them");
  if (source < 0) return;
  reader->segment->dispersion_source = (GnlseDispersionSource)source;
  GnlseLightTable *table = &reader->segment->tables[DISPERSION_TABLE];
  const bool is_beta = source != FROM_DISPERSION; // or the index: these are differentiated, and so need more rows
  *table = read_table(reader, names[source], is_beta ? 4 : 2, is_beta ? FOVEA_POSITIVE : FOVEA_ANY_SIGN);
  if (is_beta) reader->segment->beta_scatter = gnlse_light_table_scatter(table, source);
}

static double area_at_carrier(const GnlseLightTable *table, double carrier) {
  Spline curve = {0};
  if (!table->rows || gnlse_light_table_curve(table, &curve)) return NAN;
  const double area = spline_at(&curve, gnlse_light_table_place(table, carrier), 0);
  spline_free(&curve);
  return area;
}

static void read_strength(const Reader *reader) {
  enum { BY_GAMMA, BY_INDEX };
  enum { AREA_GIVEN, AREA_TABULATED };
  GnlseSegment *segment = reader->segment;
  const int strength = choose(reader, 2, (const char *[]){"gamma", "n2"});
  const int area = choose(reader, 2, (const char *[]){"mode_area", "mode_area_table"});
  if (area == AREA_TABULATED) segment->tables[AREA_TABLE] = read_table(reader, "mode_area_table", 2, FOVEA_POSITIVE);
  if (strength < 0)
    fovea_input_error(reader->input, key_of(reader, "gamma").chars,
                      "is missing; add it. It is the nonlinear coefficient, for which n2 and a mode area may stand");
  if (strength == BY_GAMMA) {
    read_parameter(reader, "gamma", GAMMA, FOVEA_ANY_SIGN);
    const Reader giver = {reader->input, gives(reader, reader->own.chars, "gamma") ? reader->own : (Phrase){"fiber"}};
    const char *const reason = "has no effect beside gamma; give n2 in place of gamma";
    refuse_own(reader, "mode_area", reason);
    refuse_own(&giver, "mode_area", reason);
  }
  if (strength != BY_INDEX) return;
  if (area < 0)
    fovea_input_error(reader->input, key_of(reader, "mode_area").chars,
                      "is missing, and n2 needs it; give it, or mode_area_table");
  if (area == AREA_GIVEN) read_parameter(reader, "mode_area", MODE_AREA, FOVEA_POSITIVE);
  if (area == AREA_TABULATED)
    segment->constants[MODE_AREA] = area_at_carrier(&segment->tables[AREA_TABLE], reader->carrier);
  segment->gamma_area = 1e12 * real_or(reader, "n2", 0) * reader->carrier / (1e-9 * LIGHT_SPEED); // areas are in um^2
}

static void read_response(const Reader *reader) {
  GnlseSegment *segment = reader->segment;
  segment->self_steepening = fovea_input_flag(reader->input, "%s", key_of(reader, "self_steepening").chars);
  segment->raman = (GnlseRamanModel)choice_of(reader, "raman");
  segment->raman_fraction = real_or(reader, "raman_fraction", gnlse_raman_fraction(segment->raman));
  if (segment->raman != RAMAN_NONE) return;
  const Phrase model = key_of(reader, "raman"), fraction = joined(reader->own.chars, "raman_fraction");
  if (fovea_input_choice(reader->input, "%s", model.chars) == RAMAN_NONE &&
      fovea_input_real(reader->input, "%s", fraction.chars) > 0)
    fovea_input_error(reader->input, fraction.chars, "has no effect without a model; set %s, or remove it",
                      model.chars);
  segment->raman_fraction = 0;
}

static void read_power_change(const Reader *reader) {
  GnlseSegment *segment = reader->segment;
  read_parameter(reader, "loss", LOSS, FOVEA_NOT_NEGATIVE);
  read_parameter(reader, "gain", GAIN, FOVEA_NOT_NEGATIVE);
  segment->tables[LOSS_TABLE] = read_table(reader, "loss_table", 2, FOVEA_NOT_NEGATIVE);
  if (!has(reader, "gain_bandwidth")) {
    refuse_own(reader, "gain_wavelength", "has no effect on a flat gain; give gain_bandwidth");
    refuse_own(reader, "gain_shape", "has no effect on a flat gain; give gain_bandwidth");
  }
  if (!segment->tapers[GAIN] && segment->constants[GAIN] == 0) return; // a sweep of the gain may start at 0
  segment->saturation_energy = real_or(reader, "saturation_energy", 0);
  const double wavelength = real_or(reader, "gain_wavelength", reciprocal_light(reader->carrier));
  segment->gain_centre = reciprocal_light(wavelength) - reader->carrier;
  segment->gain_width = reciprocal_light(wavelength) * real_or(reader, "gain_bandwidth", 0) / wavelength;
  segment->gain_shape = (GnlseGainShape)choice_of(reader, "gain_shape");
}

// Returns whether any such key is given.
static bool read_polarization(const Reader *reader) {
  enum { BY_INDEX, BY_LENGTH };
  GnlseSegment *segment = reader->segment;
  const int source = choose(reader, 2, (const char *[]){"birefringence", "beat_length"});
  if (source == BY_INDEX) read_parameter(reader, "birefringence", BIREFRINGENCE, FOVEA_ANY_SIGN);
  if (source == BY_LENGTH)
    segment->constants[BIREFRINGENCE] = 1e-9 * reciprocal_light(reader->carrier) / real_or(reader, "beat_length", 0);
  segment->has_delay = has(reader, "differential_delay");
  read_parameter(reader, "differential_delay", DELAY, FOVEA_ANY_SIGN);
  segment->coupling = (GnlseCoupling)choice_of(reader, "polarization_coupling");
  segment->rotation = real_or(reader, "rotation", 0);
  return source >= 0 || segment->has_delay || has(reader, "polarization_coupling") || has(reader, "rotation");
}

static void read_segment(const Reader *reader, bool *polarized) {
  GnlseSegment *segment = reader->segment;
  const Phrase length = joined(reader->own.chars, "length");
  if (!fovea_input_has(reader->input, "%s", length.chars))
    fovea_input_error(reader->input, length.chars, "is missing; add it. The length of the fibre.");
  segment->length = fovea_input_real(reader->input, "%s", length.chars);
  segment->transmission = real_or(reader, "transmission", 1);
  read_dispersion(reader);
  read_strength(reader);
  read_response(reader);
  read_power_change(reader);
  *polarized |= read_polarization(reader);
  segment->longest_step = gnlse_segment_longest_step(segment);
}

int gnlse_segments_read(FoveaInput *input, double carrier, GnlseSegment *segments, bool *polarized) {
  if (!fovea_input_is_section(input, "segments")) {
    read_segment(&(Reader){input, {"fiber"}, carrier, segments}, polarized);
    return 1;
  }
  if (fovea_input_has(input, "fiber.length"))
    fovea_input_error(input, "fiber.length", "has no effect beside segments, which each have their own; remove it");
  if (fovea_input_count(input, "segments") > MOST_SEGMENTS)
    fovea_input_error(input, "segments", "has too many entries; give at most %d", MOST_SEGMENTS);
  const int count = PetscMin(fovea_input_count(input, "segments"), MOST_SEGMENTS);
  for (int i = 0; i < count; i++) {
    const char *name = fovea_input_name(input, "segments", i);
    const Reader reader = {input, joined("segments", name), carrier, segments + i};
    if (strlen(name) > 100) fovea_input_error(input, "segments", "has a name of over 100 characters; shorten it");
    segments[i].start = i ? segment_end(segments + i - 1) : 0;
    read_segment(&reader, polarized);
    if (segments[i].length < 1e3 * segment_fuzz(segments + i))
      fovea_input_error(input, joined(reader.own.chars, "length").chars,
                        "is lost in the rounding of the %g m before it; lengthen it, or remove it", segments[i].start);
  }
  return PetscMax(count, 1);
}
