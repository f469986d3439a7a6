// Automatic differentiation to any order (Griewank and Walther, Evaluating Derivatives, chapter 13).
#include "formula/tape.h"

#include <stdlib.h>

// CHAIN integrates w' = g a' + h b', where g and h are the partial derivatives: vertices with series of their own.
typedef enum { FLAT, SUM, SCALED, PRODUCT, SQUARE, QUOTIENT, ROOT, POWER, CHOICE, CHAIN } Rule;

typedef struct {
  Rule rule;
  double factor;        // of SCALED, and of the second operand of SUM; the exponent of POWER
  double inverse;       // of what a recurrence divides by
  double *w, *weighted; // the second, for POWER, holds k times the operand's coefficient k
  const double *operands[3], *partials[2];
  Term term;
} Recurrence;

struct Series {
  int unknowns, order, count;
  Recurrence *recurrences;
  const double **rates;
  double *memory; // order + 1 coefficients for each variable, then for each other vertex
};

// What the series need of each vertex. Partial derivatives add to the graph, and so to this.
typedef struct {
  bool needed;
  int partials[2]; // vertex + 1, or 0
  double *coefficients;
} Need;

typedef struct {
  Graph *graph;
  Need *needs;
  int count;
} Needs;

static Rule rule_of(const Graph *graph, const Vertex *vertex) {
  const bool first_fixed = graph->vertices[vertex->operands[0]].term.operation == OP_CONSTANT,
             second_fixed = graph->vertices[vertex->operands[1]].term.operation == OP_CONSTANT;
  switch (vertex->term.operation) {
  case OP_ADD:
  case OP_SUBTRACT: return SUM;
  case OP_NEGATE: return SCALED;
  case OP_MULTIPLY: return first_fixed || second_fixed ? SCALED : PRODUCT;
  case OP_SQUARE: return SQUARE;
  case OP_DIVIDE: return second_fixed ? SCALED : QUOTIENT;
  case OP_SQRT: return ROOT;
  case OP_POWER: return second_fixed ? POWER : CHAIN;
  case OP_ABS:
  case OP_MIN:
  case OP_MAX:
  case OP_IF: return CHOICE;
  default: return vertex->term.operation >= OP_CALL && vertex->term.operation < OP_LESS ? CHAIN : FLAT;
  }
}

static void cover_graph(Needs *needs) {
  needs->needs = allocated(realloc(needs->needs, needs->graph->count * sizeof(Need)));
  while (needs->count < needs->graph->count) needs->needs[needs->count++] = (Need){0};
}

// Marks the operands of the needed vertices as needed, and with `deepen` adds the partial derivatives that they lack.
// Returns whether it added any, which the next call then follows.
static bool spread_needs(Needs *needs, bool deepen) {
  Graph *graph = needs->graph;
  bool added = false;
  for (int i = needs->count - 1; i >= 0; i--) {
    const Vertex vertex = graph->vertices[i];
    for (int k = 0; needs->needs[i].needed && k < operation_operands(vertex.term.operation); k++) {
      needs->needs[vertex.operands[k]].needed = true;
      if (!deepen || rule_of(graph, &vertex) != CHAIN) continue;
      if (needs->needs[i].partials[k] || graph->vertices[vertex.operands[k]].term.operation == OP_CONSTANT) continue;
      needs->needs[i].partials[k] = 1 + graph_partial(graph, i, k);
      added = true;
    }
  }
  cover_graph(needs);
  for (int i = 0; i < needs->count; i++)
    for (int k = 0; k < 2; k++)
      if (needs->needs[i].partials[k]) needs->needs[needs->needs[i].partials[k] - 1].needed = true;
  return added;
}

static Recurrence recurrence_of(const Needs *needs, int index, size_t width) {
  const Vertex *vertices = needs->graph->vertices, *vertex = &vertices[index];
  const Need *need = &needs->needs[index];
  Recurrence result = {rule_of(needs->graph, vertex), vertices[vertex->operands[1]].term.constant,
                       .w = need->coefficients, .term = vertex->term};
  if (result.rule == POWER) result.weighted = result.w + width;
  for (int k = 0; k < 3; k++)
    result.operands[k] =
        needs->needs[vertex->operands[k < operation_operands(vertex->term.operation) ? k : 0]].coefficients;
  for (int k = 0; k < 2; k++)
    if (need->partials[k]) result.partials[k] = needs->needs[need->partials[k] - 1].coefficients;
  if (vertex->term.operation == OP_ADD) result.factor = 1;
  if (vertex->term.operation == OP_NEGATE || vertex->term.operation == OP_SUBTRACT) result.factor = -1;
  if (vertex->term.operation == OP_DIVIDE) result.factor = 1 / result.factor;
  if (vertex->term.operation == OP_MULTIPLY && vertices[vertex->operands[0]].term.operation == OP_CONSTANT) {
    const double *constant = result.operands[0];
    result.operands[0] = result.operands[1];
    result.operands[1] = constant;
    result.factor = *constant;
  }
  return result;
}

static void lay_out(Series *series, Needs *needs) {
  const size_t width = series->order + 1;
  size_t needed = 0, next = 1 + series->unknowns;
  for (int i = 0; i < needs->count; i++)
    needed += needs->needs[i].needed ? 1 + (needs->graph->vertices[i].term.operation == OP_POWER) : 0;
  series->memory = allocated(calloc((next + needed) * width, sizeof(double)));
  series->recurrences = allocated(calloc(needed + 1, sizeof(Recurrence)));
  for (int i = 0; i < needs->count; i++) {
    const Term *term = &needs->graph->vertices[i].term;
    if (!needs->needs[i].needed) continue;
    double *row = series->memory + width * (term->operation == OP_VARIABLE ? (size_t)term->variable : next++);
    needs->needs[i].coefficients = row;
    row[0] = term->constant;
    next += term->operation == OP_POWER;
  }
  for (int i = 0; i < needs->count; i++)
    if (needs->needs[i].needed && operation_operands(needs->graph->vertices[i].term.operation) > 0)
      series->recurrences[series->count++] = recurrence_of(needs, i, width);
}

Series *tape_series_create(Graph *graph, int unknowns, const int *rates, int order) {
  Series *series = allocated(malloc(sizeof(Series)));
  *series = (Series){unknowns, order, .rates = allocated(calloc(unknowns, sizeof(double *)))};
  Needs needs = {graph};
  cover_graph(&needs);
  for (int i = 0; i < unknowns; i++) needs.needs[rates[i]].needed = true;
  // Most functions close on themselves, as sin and cos do. For the rest, each round reaches one order higher.
  for (int round = 0; spread_needs(&needs, round < order); round++) continue;
  lay_out(series, &needs);
  for (int i = 0; i < unknowns; i++) series->rates[i] = needs.needs[rates[i]].coefficients;
  free(needs.needs);
  return series;
}

void tape_series_free(Series *series) {
  if (!series) return;
  free(series->recurrences);
  free(series->rates);
  free(series->memory);
  free(series);
}

// The sum of a[j] b[k - j] from j = 1 to `last`. It needs nothing of order k, so it overlaps with the work before it.
static inline double convolve(const double *a, const double *b, int k, int last) {
  double even = 0, odd = 0;
  int j = 1;
  for (; j < last; j += 2) {
    even += a[j] * b[k - j];
    odd += a[j + 1] * b[k - j - 1];
  }
  return j == last ? even + odd + a[j] * b[k - j] : even + odd;
}

static inline double inner_square(const double *a, int k) {
  return 2 * convolve(a, a, k, (k - 1) / 2) + (k % 2 ? 0 : a[k / 2] * a[k / 2]);
}

// At a kink, the side is that to which the solution moves.
static double choose(const Recurrence *r, int k) {
  const double *a = r->operands[0], *b = r->operands[1];
  const Operation operation = r->term.operation;
  if (operation == OP_IF) return a[0] != 0 ? b[k] : r->operands[2][k];
  double gap = 0;
  for (int j = 0; j <= k && gap == 0; j++) gap = operation == OP_ABS ? a[j] : a[j] - b[j];
  if (operation == OP_ABS) return gap < 0 ? -a[k] : a[k];
  return (gap < 0) == (operation == OP_MIN) ? a[k] : b[k];
}

// From a w' = exponent w a'.
static inline double power(const Recurrence *r, int k, double inverse_k) {
  const double *a = r->operands[0], *w = r->w;
  double plain = 0, weighted = 0;
  r->weighted[k] = k * a[k];
  for (int j = 1; j < k; j++) {
    plain += a[j] * w[k - j];
    weighted += r->weighted[j] * w[k - j];
  }
  return ((r->factor + 1) * inverse_k * weighted - plain) * r->inverse + a[k] * (r->factor * w[0] * r->inverse);
}

static inline double coefficient(const Recurrence *r, int k, double inverse_k) {
  const double *a = r->operands[0], *b = r->operands[1], *w = r->w;
  double sum = 0;
  if (r->rule == SUM) return a[k] + r->factor * b[k];
  if (r->rule == SCALED) return r->factor * a[k];
  if (r->rule == PRODUCT) return convolve(a, b, k, k - 1) + (a[0] * b[k] + a[k] * b[0]);
  switch (r->rule) {
  case SQUARE: return inner_square(a, k) + 2 * a[0] * a[k];
  case QUOTIENT: return (a[k] - convolve(w, b, k, k - 1) - w[0] * b[k]) * r->inverse;
  case ROOT: return (a[k] - inner_square(w, k)) * r->inverse;
  case POWER: return power(r, k, inverse_k);
  case CHOICE: return choose(r, k);
  case CHAIN:
    for (int i = 0; i < 2; i++)
      for (int j = 1; r->partials[i] && j <= k; j++) sum += j * r->operands[i][j] * r->partials[i][k - j];
    return sum * inverse_k;
  default: return 0;
  }
}

static void start(Recurrence *r) {
  const double a = *r->operands[0], b = *r->operands[1];
  switch (r->rule) {
  case SUM: *r->w = a + r->factor * b; return;
  case PRODUCT: *r->w = a * b; return;
  case SQUARE: *r->w = a * a; return;
  default: *r->w = term_value(&r->term, (double[]){a, b, *r->operands[2]});
  }
  if (r->rule == QUOTIENT || r->rule == ROOT || r->rule == POWER)
    r->inverse = r->rule == ROOT ? 0.5 / *r->w : 1 / (r->rule == POWER ? a : b);
}

void tape_series_run(Series *series, double t, const double *u, double scale, double *coefficients) {
  const size_t width = series->order + 1, n = series->unknowns;
  double *unknowns = series->memory + width;
  Recurrence *const end = series->recurrences + series->count;
  series->memory[0] = t;
  series->memory[1] = scale;
  for (size_t i = 0; i < n; i++) coefficients[i] = unknowns[i * width] = u[i];
  for (Recurrence *r = series->recurrences; r < end; r++) start(r);
  for (int k = 1; k <= series->order; k++) {
    const double inverse_k = 1.0 / k;
    for (size_t i = 0; i < n; i++)
      coefficients[k * n + i] = unknowns[i * width + k] = series->rates[i][k - 1] * (scale * inverse_k);
    if (k == series->order) break;
    for (Recurrence *r = series->recurrences; r < end; r++) r->w[k] = coefficient(r, k, inverse_k);
  }
}
