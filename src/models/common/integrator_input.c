#include "models/common/integrator_input.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_ROUNDED_DIGITS = 4 };

typedef struct {
  FoveaInput *input;
  const char *prefix;
  bool bad;
  // Of the coefficients that are plain decimals: the most significant digits and places, and the largest size.
  int digits, places;
  double largest;
} Reader;

#define REFUSE(reader, key, ...)                                                                                       \
  ((reader)->bad = true, fovea_input_error((reader)->input, phrase("%s%s", (reader)->prefix, key).chars, __VA_ARGS__))

static bool has(const Reader *reader, const char *key) {
  return fovea_input_has(reader->input, "%s%s", reader->prefix, key);
}

static int count_of(const Reader *reader, const char *key) {
  return fovea_input_count(reader->input, "%s%s", reader->prefix, key);
}

static void note_decimal(Reader *reader, const char *text) {
  char *end;
  const double value = strtod(text, &end);
  if (*end || value == 0 || !strchr(text, '.')) return;
  int digits = 0;
  for (text += strspn(text, "+-0."); isdigit((unsigned char)*text) || *text == '.'; text++) digits += *text != '.';
  const int places = digits - 1 - (int)floor(log10(fabs(value)));
  if (digits > reader->digits) reader->digits = digits;
  if (places > reader->places) reader->places = places;
  reader->largest = fmax(reader->largest, fabs(value));
}

// The likely error of typed decimals. A printed table has either fixed places or fixed significant digits, so take the
// coarser unit. Long decimals are often cut off, not rounded, and the longest carry the error of a calculation.
static double rounding_of_decimals(const Reader *reader) {
  if (reader->digits < LEAST_ROUNDED_DIGITS) return 0;
  const double unit = fmax(pow(10, -reader->places), pow(10, floor(log10(reader->largest)) + 1 - reader->digits));
  return fmax(reader->digits < 6 ? unit / 2 : unit, 1e-12);
}

static void read_list(Reader *reader, const char *key, int count, double *values) {
  for (int j = 0; j < count; j++) {
    const char *text = fovea_input_text(reader->input, "%s%s.%d", reader->prefix, key, j);
    values[j] = fovea_input_real(reader->input, "%s%s.%d", reader->prefix, key, j);
    if (text) note_decimal(reader, text);
    if (isnan(values[j])) reader->bad = true;
    if (fabs(values[j]) > 1e30) REFUSE(reader, key, "holds %g, which no method does; check the number", values[j]);
  }
}

static bool read_per_stage(Reader *reader, const char *key, int stages, double *values) {
  if (!has(reader, key)) return false;
  if (count_of(reader, key) == stages)
    read_list(reader, key, stages, values);
  else
    REFUSE(reader, key, "has %d entries, but b has %d; give one for each stage", count_of(reader, key), stages);
  return true;
}

static void read_matrix(Reader *reader, Tableau *tableau) {
  const int s = tableau->stages, rows = count_of(reader, "tableau.a");
  // An explicit method is often written without its empty first row.
  const int skipped = rows == s - 1 && (s == 1 || count_of(reader, "tableau.a.0") == 1);
  if (rows + skipped != s) {
    REFUSE(reader, "tableau.a", "has %d rows, but b has %d weights; give a row for each, as in [[0, 0], [1/2, 0]]",
           rows, s);
    return;
  }
  for (int i = 0; i < rows; i++) {
    const Phrase key = phrase("tableau.a.%d", i);
    const int length = count_of(reader, key.chars);
    if (length > (skipped ? i + 1 : s))
      REFUSE(reader, key.chars, "has %d entries, and %d at most fit; give a square matrix", length,
             skipped ? i + 1 : s);
    else
      read_list(reader, key.chars, length, tableau->a[i + skipped]);
  }
}

static void read_tableau(Reader *reader, Integrator *integrator) {
  Tableau *tableau = &integrator->tableau;
  const int s = tableau->stages = count_of(reader, "tableau.b");
  if (!has(reader, "tableau.a")) REFUSE(reader, "tableau.a", "is missing; give the matrix, as in [[0, 0], [1/2, 0]]");
  if (s < 1 || s > TABLEAU_MAX_STAGES)
    REFUSE(reader, "tableau.b", "needs a weight for each of 1 to %d stages, as in [0, 1]", TABLEAU_MAX_STAGES);
  if (reader->bad) return;
  read_matrix(reader, tableau);
  read_list(reader, "tableau.b", s, tableau->b);
  tableau->embedded = read_per_stage(reader, "tableau.b_hat", s, tableau->b_hat);
  if (!read_per_stage(reader, "tableau.c", s, tableau->c))
    for (int i = 0; i < s; i++) tableau->c[i] = tableau_row_sum(tableau, i);
  snprintf(integrator->title, sizeof integrator->title, "Your tableau, %d stage%s", s, s > 1 ? "s" : "");
}

static void read_nodes(Reader *reader, Integrator *integrator) {
  const int s = count_of(reader, "nodes");
  double nodes[TABLEAU_MAX_STAGES];
  if (s < 1 || s > TABLEAU_MAX_STAGES) {
    REFUSE(reader, "nodes", "needs 1 to %d nodes, as in [1/3, 1]", TABLEAU_MAX_STAGES);
    return;
  }
  read_list(reader, "nodes", s, nodes);
  for (int i = 0; i < s; i++) {
    if (fabs(nodes[i]) > 100) REFUSE(reader, "nodes", "holds %g; give fractions of the step, as in [1/3, 1]", nodes[i]);
    for (int j = 0; j < i; j++)
      if (fabs(nodes[i] - nodes[j]) < 1e-6) REFUSE(reader, "nodes", "holds %g twice; give distinct nodes", nodes[i]);
  }
  if (!reader->bad) tableau_collocation(s, nodes, &integrator->tableau);
  snprintf(integrator->title, sizeof integrator->title, "Collocation, %d node%s", s, s > 1 ? "s" : "");
}

// Returns the newest alpha as typed, by which all have been divided.
static double read_multistep(Reader *reader, Integrator *integrator) {
  Multistep *method = &integrator->multistep;
  const int count = count_of(reader, "multistep.alpha"), k = method->steps = count - 1;
  integrator->is_multistep = true;
  if (k < 1 || k > MULTISTEP_MAX_STEPS)
    REFUSE(reader, "multistep.alpha", "needs 2 to %d coefficients, oldest first, as in [-1, 1]",
           MULTISTEP_MAX_STEPS + 1);
  else if (count_of(reader, "multistep.beta") != count)
    REFUSE(reader, "multistep.beta",
           "has %d coefficients, but alpha has %d; give as many, oldest first, with any zeros",
           count_of(reader, "multistep.beta"), count);
  if (reader->bad) return 1;
  read_list(reader, "multistep.alpha", count, method->alpha);
  read_list(reader, "multistep.beta", count, method->beta);
  const double newest = method->alpha[k];
  if (fabs(newest) < 1e-30)
    REFUSE(reader, "multistep.alpha", "ends in 0, so the newest value is not determined; list the oldest first");
  for (int j = 0; j <= k; j++) {
    method->alpha[j] /= newest;
    method->beta[j] /= newest;
  }
  snprintf(integrator->title, sizeof integrator->title, "Your multistep method, %d step%s", k, k > 1 ? "s" : "");
  return newest;
}

static int order_of(const Integrator *integrator) {
  const Tableau *tableau = &integrator->tableau;
  if (integrator->is_multistep) return multistep_order(&integrator->multistep, NULL);
  return tableau_order(tableau, tableau->b) + (tableau->embedded ? tableau_order(tableau, tableau->b_hat) : 0);
}

static void set_rounding(const Reader *reader, double scale, Integrator *integrator) {
  double *rounding = integrator->is_multistep ? &integrator->multistep.rounding : &integrator->tableau.rounding;
  if (has(reader, "rounding")) {
    *rounding = fmax(fovea_input_real(reader->input, "%srounding", reader->prefix), 0) * scale;
  } else if (rounding_of_decimals(reader) > 0 && rounding_of_decimals(reader) * scale < 0.01) {
    const int as_typed = order_of(integrator);
    *rounding = rounding_of_decimals(reader) * scale;
    if (order_of(integrator) <= as_typed) *rounding = 0;
  }
}

static IntegratorReading read_name(Reader *reader, const char *key, const char *own_names, Integrator *integrator) {
  const char *name = fovea_input_text(reader->input, "%s%s", reader->prefix, key);
  if (!name) return INTEGRATOR_BAD;
  if (own_names && strcmp(own_names, name) == 0) return INTEGRATOR_ABSENT;
  if (integrator_find(name, integrator)) return INTEGRATOR_GIVEN;
  const Phrase names = phrase("%s%s" INTEGRATOR_NAMES, own_names ? own_names : "", own_names ? ", " : "");
  if (strchr(name, 'N') && strstr(names.chars, name))
    REFUSE(reader, key, "'%.40s' stands for several methods; put a number for each capital, as in gauss3", name);
  else
    REFUSE(reader, key, "'%.40s' is not a known method; use %s. N is at most %d stages or %d steps", name, names.chars,
           TABLEAU_MAX_STAGES, MULTISTEP_MAX_STEPS);
  return INTEGRATOR_BAD;
}

IntegratorReading integrator_read(FoveaInput *input, const char *prefix, const char *name_key, const char *own_names,
                                  Integrator *integrator) {
  const char *const ways[] = {name_key, "tableau", "nodes", "multistep"};
  Reader reader = {input, prefix};
  const char *way = NULL;
  for (size_t i = 0; i < sizeof ways / sizeof *ways; i++) {
    if (!has(&reader, ways[i])) continue;
    if (way) REFUSE(&reader, ways[i], "gives a method, and so does %s%s; keep one", prefix, way);
    way = ways[i];
  }
  if (has(&reader, "rounding") && (!way || way == ways[0]))
    REFUSE(&reader, "rounding", "applies only to your own coefficients; remove it");
  if (reader.bad || !way) return reader.bad ? INTEGRATOR_BAD : INTEGRATOR_ABSENT;
  if (way == ways[0]) return read_name(&reader, name_key, own_names, integrator);

  double scale = 1;
  *integrator = (Integrator){.is_multistep = false};
  snprintf(integrator->name, sizeof integrator->name, "%s", way == ways[2] ? "collocation" : way);
  if (way == ways[1]) read_tableau(&reader, integrator);
  if (way == ways[2]) read_nodes(&reader, integrator);
  if (way == ways[3]) scale = 1 / fabs(read_multistep(&reader, integrator));
  if (reader.bad) return INTEGRATOR_BAD;
  set_rounding(&reader, scale, integrator);
  return INTEGRATOR_GIVEN;
}
