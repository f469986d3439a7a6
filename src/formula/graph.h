// Formulas as one graph, in which equal parts are one vertex. Derivatives are further vertices.
#pragma once

#include "formula/expression.h"

typedef struct {
  Term term;
  int operands[3]; // earlier vertices; those that the operation does not take are 0
} Vertex;

// Zero-initialise it.
typedef struct {
  Vertex *vertices;
  int count, capacity;
  int *slots; // a hash table of twice the capacity, holding vertex + 1
} Graph;

void graph_free(Graph *graph);

// These return a vertex. Constants are folded, and terms such as 0 * x and x + 0 are dropped.
int graph_constant(Graph *graph, double value);
int graph_variable(Graph *graph, int variable);
int graph_apply(Graph *graph, Operation operation, int a, int b);
int graph_term(Graph *graph, Term term, const int *operands);
// `variables` has the vertex of each variable; with NULL, they stand for themselves.
int graph_add(Graph *graph, const FoveaFormula *formula, const int *variables);

bool graph_is(const Graph *graph, int vertex, double constant);
FoveaFormula *graph_formula(const Graph *graph, int vertex);

// derivative.c: the derivative of a vertex, given those of its operands. At a kink it is that of one side.
int graph_chain_rule(Graph *graph, int vertex, const int *slopes);
// The derivative by one operand, for any operation but a sum, difference, quotient or choice.
int graph_partial(Graph *graph, int vertex, int operand);
