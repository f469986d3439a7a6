// The rules of differentiation.
#include "formula/graph.h"

#include <stdlib.h>

// Adds an expression in a, b and f, which stand for the operands and the value of the vertex.
static int add_rule(Graph *graph, const char *rule, int vertex) {
  const int *operands = graph->vertices[vertex].operands, variables[] = {operands[0], operands[1], vertex};
  Phrase unused;
  FoveaFormula *formula = allocated(expression_parse(rule, &(Scope){"a b f"}, &unused));
  const int result = graph_add(graph, formula, variables);
  fovea_formula_free(formula);
  return result;
}

static int call_slope(Graph *graph, int vertex) {
  const Vertex call = graph->vertices[vertex];
  for (const Function *entry = formula_functions; entry->name; entry++)
    if (entry->function == call.term.function && entry->slope) return add_rule(graph, entry->slope, vertex);
  if (call.term.function == sinc)
    return graph_apply(graph, OP_SINC_DERIVATIVE, call.operands[0], graph_constant(graph, 1));
  const int digamma = graph_apply(graph, OP_POLYGAMMA, call.operands[0], graph_constant(graph, 0));
  return graph_apply(graph, OP_MULTIPLY, vertex, digamma);
}

int graph_partial(Graph *graph, int vertex, int operand) {
  const Vertex v = graph->vertices[vertex];
  switch (v.term.operation) {
  case OP_SQUARE: return graph_apply(graph, OP_MULTIPLY, graph_constant(graph, 2), v.operands[0]);
  case OP_ABS: return add_rule(graph, "sign(a)", vertex);
  case OP_SQRT: return graph_apply(graph, OP_DIVIDE, graph_constant(graph, 0.5), vertex);
  case OP_CALL: return call_slope(graph, vertex);
  case OP_MULTIPLY: return v.operands[1 - operand];
  case OP_POWER: return add_rule(graph, operand ? "if(f == 0, 0, f * log(a))" : "b * a^(b - 1)", vertex);
  case OP_MOD: return add_rule(graph, operand ? "-floor(a / b)" : "1", vertex);
  case OP_ATAN2: return add_rule(graph, operand ? "-a / (a^2 + b^2)" : "b / (a^2 + b^2)", vertex);
  case OP_HYPOT: return graph_apply(graph, OP_DIVIDE, v.operands[operand], vertex);
  case OP_POLYGAMMA:
  case OP_SINC_DERIVATIVE:
    return graph_apply(graph, v.term.operation, v.operands[0],
                       graph_apply(graph, OP_ADD, v.operands[1], graph_constant(graph, 1)));
  default: return graph_constant(graph, 0);
  }
}

static int choose(Graph *graph, int condition, int a, int b) {
  return graph_term(graph, (Term){OP_IF}, (int[]){condition, a, b});
}

int graph_chain_rule(Graph *graph, int vertex, const int *slopes) {
  const Vertex v = graph->vertices[vertex];
  const int a = v.operands[0], b = v.operands[1], count = operation_operands(v.term.operation);
  int sum = graph_constant(graph, 0), moving = 0;
  // NOLINTNEXTLINE(clang-analyzer-core.*): there is a slope for each operand
  for (int k = 0; k < count; k++) moving += !graph_is(graph, slopes[k], 0);
  if (!moving) return sum;
  switch (v.term.operation) {
  case OP_NEGATE: return graph_apply(graph, OP_NEGATE, slopes[0], 0);
  case OP_ADD:
  case OP_SUBTRACT: return graph_apply(graph, v.term.operation, slopes[0], slopes[1]);
  case OP_DIVIDE: {
    const int from_divisor = graph_apply(graph, OP_MULTIPLY, vertex, slopes[1]);
    return graph_apply(graph, OP_DIVIDE, graph_apply(graph, OP_SUBTRACT, slopes[0], from_divisor), b);
  }
  case OP_MIN: return choose(graph, graph_apply(graph, OP_LESS, a, b), slopes[0], slopes[1]);
  case OP_MAX: return choose(graph, graph_apply(graph, OP_GREATER, a, b), slopes[0], slopes[1]);
  case OP_IF: return choose(graph, a, slopes[1], slopes[2]);
  default: break;
  }
  for (int k = 0; k < count; k++)
    if (!graph_is(graph, slopes[k], 0))
      sum =
          graph_apply(graph, OP_ADD, sum, graph_apply(graph, OP_MULTIPLY, graph_partial(graph, vertex, k), slopes[k]));
  return sum;
}

FoveaFormula *fovea_formula_derivative(const FoveaFormula *formula, int variable) {
  Graph graph = {0};
  const int root = graph_add(&graph, formula, NULL);
  int *slopes = allocated(calloc(root + 1, sizeof(int)));
  for (int i = 0; i <= root; i++) {
    const Vertex v = graph.vertices[i];
    const int inner[] = {slopes[v.operands[0]], slopes[v.operands[1]], slopes[v.operands[2]]};
    slopes[i] = v.term.operation == OP_VARIABLE ? graph_constant(&graph, v.term.variable == variable)
                                                : graph_chain_rule(&graph, i, inner);
  }
  FoveaFormula *derivative = graph_formula(&graph, slopes[root]);
  free(slopes);
  graph_free(&graph);
  return derivative;
}
