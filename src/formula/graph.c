#include "formula/graph.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void graph_free(Graph *graph) {
  free(graph->vertices);
  free(graph->slots);
}

static uint64_t bits_of(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static bool same_vertex(const Vertex *a, const Vertex *b) {
  return a->term.operation == b->term.operation && a->term.variable == b->term.variable &&
         a->term.function == b->term.function && bits_of(a->term.constant) == bits_of(b->term.constant) &&
         memcmp(a->operands, b->operands, sizeof a->operands) == 0;
}

// The slot that holds the vertex, or the empty one where it belongs.
static int *find_slot(const Graph *graph, const Vertex *vertex) {
  const uint64_t parts[] = {bits_of(vertex->term.constant),
                            vertex->term.operation,
                            vertex->term.variable,
                            vertex->operands[0],
                            vertex->operands[1],
                            vertex->operands[2]};
  uint64_t hash = 0;
  for (int i = 0; i < 6; i++) {
    hash = (hash ^ parts[i]) * 0x9e3779b97f4a7c15u;
    hash ^= hash >> 32;
  }
  for (;; hash++) {
    int *slot = &graph->slots[hash & (2 * (uint64_t)graph->capacity - 1)];
    if (!*slot || same_vertex(&graph->vertices[*slot - 1], vertex)) return slot;
  }
}

static int intern(Graph *graph, Vertex vertex) {
  if (graph->count == graph->capacity) {
    graph->capacity = graph->capacity ? 2 * graph->capacity : 64;
    graph->vertices = allocated(realloc(graph->vertices, graph->capacity * sizeof(Vertex)));
    free(graph->slots);
    graph->slots = allocated(calloc(2 * (size_t)graph->capacity, sizeof(int)));
    for (int i = 0; i < graph->count; i++) *find_slot(graph, &graph->vertices[i]) = i + 1;
  }
  int *slot = find_slot(graph, &vertex);
  if (!*slot) {
    graph->vertices[graph->count++] = vertex;
    *slot = graph->count;
  }
  return *slot - 1;
}

int graph_constant(Graph *graph, double value) { return intern(graph, (Vertex){{OP_CONSTANT, .constant = value}}); }
int graph_variable(Graph *graph, int variable) { return intern(graph, (Vertex){{OP_VARIABLE, variable}}); }

static bool is_constant(const Graph *graph, int vertex) {
  return graph->vertices[vertex].term.operation == OP_CONSTANT;
}

bool graph_is(const Graph *graph, int vertex, double constant) {
  return is_constant(graph, vertex) && graph->vertices[vertex].term.constant == constant;
}

// A small whole power as products, which are faster, and have a Taylor series where the base is 0; or -1.
static int whole_power(Graph *graph, int base, int exponent) {
  const double power = graph->vertices[exponent].term.constant;
  if (!is_constant(graph, exponent) || power != floor(power) || fabs(power) > 64) return -1;
  int product = graph_constant(graph, 1);
  for (int bit = 64; bit > 0; bit /= 2) {
    product = graph_apply(graph, OP_SQUARE, product, 0);
    if ((int)fabs(power) & bit) product = graph_apply(graph, OP_MULTIPLY, product, base);
  }
  return power < 0 ? graph_apply(graph, OP_DIVIDE, graph_constant(graph, 1), product) : product;
}

// a / x^c as a x^-c, whose derivatives and series need no quotient; or -1.
static int over_power(Graph *graph, int a, int divisor) {
  const Vertex power = graph->vertices[divisor];
  if (power.term.operation != OP_POWER || !is_constant(graph, power.operands[1])) return -1;
  const int exponent = graph_apply(graph, OP_NEGATE, power.operands[1], 0);
  return graph_apply(graph, OP_MULTIPLY, a, graph_apply(graph, OP_POWER, power.operands[0], exponent));
}

// A simpler vertex of the same value, or -1.
static int simplified(Graph *graph, Operation operation, const int *operands) {
  const int a = operands[0], b = operands[1];
  switch (operation) {
  case OP_NEGATE: return graph->vertices[a].term.operation == OP_NEGATE ? graph->vertices[a].operands[0] : -1;
  case OP_ADD: return graph_is(graph, a, 0) ? b : graph_is(graph, b, 0) ? a : -1;
  case OP_SUBTRACT: return graph_is(graph, b, 0) ? a : graph_is(graph, a, 0) ? graph_apply(graph, OP_NEGATE, b, 0) : -1;
  case OP_MULTIPLY:
    if (graph_is(graph, a, 0) || graph_is(graph, b, 1)) return a;
    if (graph_is(graph, b, 0) || graph_is(graph, a, 1)) return b;
    return a == b ? graph_apply(graph, OP_SQUARE, a, 0) : -1;
  case OP_DIVIDE: return graph_is(graph, a, 0) || graph_is(graph, b, 1) ? a : over_power(graph, a, b);
  case OP_POWER: return whole_power(graph, a, b);
  case OP_IF:
    if (is_constant(graph, a)) return graph_is(graph, a, 0) ? operands[2] : b;
    return b == operands[2] ? b : -1;
  default: return -1;
  }
}

int graph_term(Graph *graph, Term term, const int *operands) {
  const int count = operation_operands(term.operation);
  Vertex vertex = {term};
  double values[3] = {0};
  bool constant = count > 0;
  for (int k = 0; k < count; k++) {
    // NOLINTNEXTLINE(clang-analyzer-core.*): the caller gives as many as the operation takes
    vertex.operands[k] = operands[k];
    values[k] = graph->vertices[operands[k]].term.constant;
    constant = constant && is_constant(graph, operands[k]);
  }
  if (constant) return graph_constant(graph, term_value(&term, values));
  const int simpler = simplified(graph, term.operation, vertex.operands);
  if (simpler >= 0) return simpler;
  if ((term.operation == OP_ADD || term.operation == OP_MULTIPLY) && vertex.operands[0] > vertex.operands[1])
    vertex = (Vertex){term, {vertex.operands[1], vertex.operands[0]}};
  return intern(graph, vertex);
}

int graph_apply(Graph *graph, Operation operation, int a, int b) {
  return graph_term(graph, (Term){operation}, (int[]){a, b, 0});
}

int graph_add(Graph *graph, const FoveaFormula *formula, const int *variables) {
  int stack[formula->stack_depth + 3], top = 0;
  memset(stack, 0, sizeof stack);
  for (const Term *term = formula->terms; term < formula->terms + formula->count; term++, top++) {
    top -= operation_operands(term->operation);
    stack[top] =
        term->operation == OP_VARIABLE && variables ? variables[term->variable] : graph_term(graph, *term, stack + top);
  }
  return stack[0];
}

// `depth` entries are on the stack already.
static void write_terms(const Graph *graph, int index, int depth, FoveaFormula *formula) {
  const Vertex *vertex = &graph->vertices[index];
  for (int k = 0; k < operation_operands(vertex->term.operation); k++)
    write_terms(graph, vertex->operands[k], depth + k, formula);
  if ((formula->count & (formula->count - 1)) == 0) // doubles at each power of two
    formula->terms = allocated(realloc(formula->terms, (2 * (size_t)formula->count + 1) * sizeof(Term)));
  formula->terms[formula->count++] = vertex->term;
  if (depth >= formula->stack_depth) formula->stack_depth = depth + 1;
}

FoveaFormula *graph_formula(const Graph *graph, int vertex) {
  FoveaFormula *formula = allocated(calloc(1, sizeof(FoveaFormula)));
  write_terms(graph, vertex, 0, formula);
  return formula;
}
