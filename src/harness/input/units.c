#include "harness/input/units.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <udunits2.h>

static ut_system *unit_system(void) {
  static ut_system *system;
  if (system) return system;
  ut_set_error_message_handler(ut_ignore);
  system = ut_read_xml(NULL);
  static const char *const byte_symbols[] = {"B", "KiB", "MiB", "GiB", "TiB"};
  for (int i = 0; system && i < 5; i++) {
    ut_unit *unit = ut_parse(system, phrase("%.0f byte", pow(1024, i)).chars, UT_ASCII);
    ut_map_symbol_to_unit(byte_symbols[i], UT_ASCII, unit);
    ut_free(unit);
  }
  ut_unit *degree = system ? ut_get_unit_by_name(system, "arc_degree") : NULL;
  if (degree) ut_map_symbol_to_unit("deg", UT_ASCII, degree);
  ut_free(degree);
  return system;
}

// UDUNITS would read the 000 of "1 000 m" as a factor. Only an exponent, or the 1 of "1/W", may be a number.
static bool has_stray_number(const char *unit) {
  for (const char *c = unit; *c; c++) {
    if (!isdigit((unsigned char)*c) || starts_with(c, "1/")) continue;
    const char *start = c > unit && strchr("+-", c[-1]) ? c - 1 : c;
    if (start == unit || strchr(" (/.", start[-1])) return true;
    if (start[-1] == '*' && (start == unit + 1 || start[-2] != '*')) return true;
  }
  return false;
}

// UDUNITS reads neither a leading slash nor decibels per length, which are of power.
static ut_unit *parse_unit(const char *unit, double *factor) {
  const bool decibels = starts_with(unit, "dB/");
  if (decibels) unit += 2;
  *factor = decibels ? M_LN10 / 10 : 1;
  if (has_stray_number(unit)) return NULL;
  return ut_parse(unit_system(), phrase("%s%s", unit[0] == '/' ? "1" : "", unit).chars, UT_UTF8);
}

// UDUNITS also converts a unit to its reciprocal, which would accept hertz for a duration.
static bool same_dimension(const ut_unit *from, const ut_unit *to) {
  if (!ut_are_convertible(from, to)) return false;
  ut_unit *ratio = ut_divide(from, to);
  const bool same = !ratio || ut_is_dimensionless(ratio); // a logarithmic unit, such as dBm, has no ratio
  ut_free(ratio);
  return same;
}

bool unit_is_known(const char *unit) {
  ut_unit *parsed = *unit && unit_system() ? parse_unit(unit, &(double){0}) : NULL;
  ut_free(parsed);
  return parsed != NULL;
}

bool unit_convert(const char *given, const char *wanted, double *values, int64_t count, int stride, Phrase *problem) {
  if (strcmp(given, wanted) == 0) return true;
  // The default of checkpoint.every, for which alone most runs would read the whole database.
  if (strcmp(given, "min") == 0 && strcmp(wanted, "s") == 0) {
    for (int64_t i = 0; i < count; i++) values[i * stride] *= 60;
    return true;
  }
  if (!unit_system()) {
    *problem = phrase("the UDUNITS-2 database was not found; set UDUNITS2_XML_PATH to its udunits2.xml");
    return false;
  }
  // UDUNITS would convert them with no factor.
  if ((strstr(given, "rad") && strstr(wanted, "Hz")) || (strstr(given, "Hz") && strstr(wanted, "rad"))) {
    *problem = phrase("'%.80s' and %s differ by 2 pi; give the value in a unit like %s", given, wanted, wanted);
    return false;
  }
  double from_factor, to_factor;
  ut_unit *from = parse_unit(given, &from_factor), *to = parse_unit(wanted, &to_factor);
  cv_converter *converter = from && to && same_dimension(from, to) ? ut_get_converter(from, to) : NULL;
  if (converter)
    for (int64_t i = 0; i < count; i++)
      values[i * stride] = cv_convert_double(converter, values[i * stride] * from_factor) / to_factor;
  else if (from)
    *problem = phrase("'%.80s' is the wrong kind of unit; use one that converts to %s", given, wanted);
  else
    *problem = phrase(
        "'%.80s' is not a unit; write a number, a name or a (bracketed expression), a space, and a unit such as %s",
        given, wanted);
  const bool converted = converter != NULL;
  cv_free(converter);
  ut_free(from);
  ut_free(to);
  return converted;
}

static void explain_missing_unit(const char *text, const char *unit, const Scope *scope, Phrase *problem) {
  char *rest;
  double value = strtod(text, &rest);
  if (expression_constant(text, scope, &value, problem))
    *problem = phrase("'%.80s' has no unit; add one, as in '%.80s %s'", text, text, unit);
  else if (rest > text && isalpha((unsigned char)*rest))
    *problem = phrase("put a space before the unit: '%.*s %.80s'", (int)(rest - text), text, rest);
}

bool quantity_parse(const char *text, const char *unit, const Scope *scope, double *value, Phrase *problem) {
  const size_t length = length_outside_brackets(text, " \t\n");
  const char *given = text + length + strspn(text + length, " \t\n");
  if (!*given) {
    explain_missing_unit(text, unit, scope, problem);
    return false;
  }
  SCOPED(Text) magnitude = {allocated(strndup(text, length))};
  const bool valid =
      expression_constant(magnitude.chars, scope, value, problem) && unit_convert(given, unit, value, 1, 1, problem);
  if (valid && !isfinite(*value)) *problem = phrase("'%.80s' is too large to express in %s", text, unit);
  return valid && isfinite(*value);
}

// The text of the formula in `unit`, for a magnitude that varies.
static bool scale_magnitude(const char *magnitude, const char *given, const char *unit, Text *scaled, Phrase *problem) {
  double probes[] = {0, 1};
  if (!unit_convert(given, unit, probes, 2, 1, problem)) return false;
  *problem = phrase("'%.80s' is not proportional to %s; give a value that varies in a unit that is", given, unit);
  text_add(scaled, "(%s) * %.17g", magnitude, probes[1]);
  return probes[0] == 0;
}

FoveaFormula *quantity_parse_formula(const char *text, const char *unit, const Scope *scope, Phrase *problem) {
  Scope constants = *scope;
  constants.variables = NULL;
  double value;
  Phrase if_constant = {""};
  if (quantity_parse(text, unit, &constants, &value, &if_constant))
    return expression_parse(phrase("%.17g", value).chars, scope, problem);
  const size_t length = length_outside_brackets(text, " \t\n");
  const char *given = text + length + strspn(text + length, " \t\n");
  SCOPED(Text) magnitude = {allocated(strndup(text, length))};
  SCOPED(Text) scaled = {0};
  FoveaFormula *whole = expression_parse(text, scope, problem),
               *bare = expression_parse(magnitude.chars, scope, problem);
  FoveaFormula *formula = NULL;
  if (whole)
    *problem = phrase("'%.80s' has no unit; add one, as in '(%.80s) %s'", text, text, unit);
  else if (!*given || (bare && bare->count == 1 && bare->terms->operation == OP_CONSTANT))
    *problem = if_constant;
  else if (bare && scale_magnitude(magnitude.chars, given, unit, &scaled, problem))
    formula = expression_parse(scaled.chars, scope, problem);
  fovea_formula_free(whole);
  fovea_formula_free(bare);
  return formula;
}
