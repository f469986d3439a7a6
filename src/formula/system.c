#include "formula/system.h"

#include "formula/tape.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ON_TIME = 1, ON_UNKNOWNS = 2 };

struct FormulaSystem {
  Graph graph;
  int unknowns, *rate_vertices, *event_vertices;
  Tape *rates, *events;

  Tape *branches; // values that change only at a break
  int branch_count;
  bool jumps_with_unknowns; // which the Jacobian does not show, though the system is then not linear

  // These are made when first asked for.
  Tape *jacobian;
  SystemPattern pattern;
  double *entries;
  Series *series;
  int series_order;
};

static int *new_integers(size_t count) { return allocated(calloc(count + 1, sizeof(int))); }

static bool is_logic(const Term *term) {
  return term->operation == OP_NOT || (term->operation >= OP_LESS && term->operation < OP_IF);
}

// A vertex whose value tells which smooth piece of this one applies, or -1 if it has only one.
static int branch_of(Graph *graph, int index) {
  const Vertex vertex = graph->vertices[index];
  switch (vertex.term.operation) {
  case OP_ABS: return graph_apply(graph, OP_LESS, vertex.operands[0], graph_constant(graph, 0));
  case OP_MIN:
  case OP_MAX: return graph_apply(graph, OP_LESS, vertex.operands[0], vertex.operands[1]);
  case OP_MOD: return graph_partial(graph, index, 1);
  default: return term_jumps(&vertex.term) ? index : -1;
  }
}

static void compile_branches(FormulaSystem *system) {
  Graph *graph = &system->graph;
  const int count = graph->count;
  int *on = new_integers(count), *uses = graph_count_uses(graph, system->rate_vertices, system->unknowns);
  int *branches = new_integers(count);
  for (int i = 0; i < count; i++) {
    const Vertex vertex = graph->vertices[i];
    if (vertex.term.operation == OP_VARIABLE) on[i] = vertex.term.variable ? ON_UNKNOWNS : ON_TIME;
    for (int k = 0; k < operation_operands(vertex.term.operation); k++) on[i] |= on[vertex.operands[k]];
    if (uses[i] && on[i] & ON_UNKNOWNS)
      system->jumps_with_unknowns |= is_logic(&vertex.term) || term_jumps(&vertex.term);
    const int branch = uses[i] && on[i] == ON_TIME ? branch_of(graph, i) : -1;
    if (branch >= 0) branches[system->branch_count++] = branch;
  }
  system->branches = tape_create(graph, system->unknowns, branches, system->branch_count);
  free(branches);
  free(uses);
  free(on);
}

FormulaSystem *system_create(const SystemEquations *equations) {
  FormulaSystem *system = allocated(calloc(1, sizeof(FormulaSystem)));
  Graph *graph = &system->graph;
  const int n = system->unknowns = equations->rates.count;
  int *variables = new_integers(1 + n + equations->definitions.count);
  int *rates = system->rate_vertices = new_integers(n);
  int *events = system->event_vertices = new_integers(equations->events.count);
  for (int i = 0; i <= n; i++) variables[i] = graph_variable(graph, i);
  variables[0] = graph_apply(graph, equations->backward ? OP_SUBTRACT : OP_ADD,
                             graph_constant(graph, equations->origin), variables[0]);
  for (int i = 0; i < equations->definitions.count; i++)
    variables[1 + n + i] = graph_add(graph, equations->definitions.formulas[i], variables);
  for (int i = 0; i < n; i++) {
    rates[i] = graph_add(graph, equations->rates.formulas[i], variables);
    if (equations->backward) rates[i] = graph_apply(graph, OP_NEGATE, rates[i], 0);
  }
  for (int i = 0; i < equations->events.count; i++)
    events[i] = graph_add(graph, equations->events.formulas[i], variables);
  system->rates = tape_create(graph, n, rates, n);
  system->events = tape_create(graph, n, events, equations->events.count);
  compile_branches(system);
  free(variables);
  return system;
}

void system_free(FormulaSystem *system) {
  if (!system) return;
  graph_free(&system->graph);
  tape_free(system->rates);
  tape_free(system->events);
  tape_free(system->branches);
  tape_free(system->jacobian);
  tape_series_free(system->series);
  free(system->rate_vertices);
  free(system->event_vertices);
  free((int *)system->pattern.starts);
  free((int *)system->pattern.columns);
  free(system->entries);
  free(system);
}

void system_rates(FormulaSystem *system, double t, const double *u, double *rates) {
  tape_run(system->rates, t, u, rates);
}

void system_events(FormulaSystem *system, double t, const double *u, double *values) {
  tape_run(system->events, t, u, values);
}

bool system_is_condition(const FormulaSystem *system, int event) {
  return is_logic(&system->graph.vertices[system->event_vertices[event]].term);
}

// The derivatives of a vertex that are not zero, in order of the unknowns.
typedef struct {
  int count;
  int *unknowns, *slopes; // one allocation
} Gradient;

// Merges the gradients of the operands by the chain rule.
static Gradient gradient_of(Graph *graph, int index, const Gradient *gradients) {
  const Vertex vertex = graph->vertices[index];
  const int zero = graph_constant(graph, 0);
  Gradient inner[3] = {{0}};
  for (int k = 0; k < operation_operands(vertex.term.operation); k++) inner[k] = gradients[vertex.operands[k]];
  const size_t room = inner[0].count + inner[1].count + inner[2].count + 1;
  int *memory = new_integers(2 * room);
  Gradient result = {0, memory, memory + room};
  if (vertex.term.operation == OP_VARIABLE && vertex.term.variable > 0) {
    result.unknowns[0] = vertex.term.variable - 1;
    result.slopes[result.count++] = graph_constant(graph, 1);
  }
  for (int at[3] = {0};;) {
    int unknown = INT_MAX, slopes[3];
    for (int k = 0; k < 3; k++)
      if (at[k] < inner[k].count && inner[k].unknowns[at[k]] < unknown) unknown = inner[k].unknowns[at[k]];
    if (unknown == INT_MAX) return result;
    for (int k = 0; k < 3; k++)
      slopes[k] = at[k] < inner[k].count && inner[k].unknowns[at[k]] == unknown ? inner[k].slopes[at[k]++] : zero;
    result.unknowns[result.count] = unknown;
    result.slopes[result.count] = graph_chain_rule(graph, index, slopes);
    result.count += result.slopes[result.count] != zero;
  }
}

static void compile_entries(FormulaSystem *system, const Gradient *gradients) {
  const int n = system->unknowns;
  int *starts = new_integers(n + 1);
  for (int i = 0; i < n; i++) starts[i + 1] = starts[i] + gradients[system->rate_vertices[i]].count;
  int *columns = new_integers(starts[n]), *slopes = new_integers(starts[n]);
  for (int i = 0; i < n; i++) {
    const Gradient *row = &gradients[system->rate_vertices[i]];
    memcpy(columns + starts[i], row->unknowns, row->count * sizeof(int));
    memcpy(slopes + starts[i], row->slopes, row->count * sizeof(int));
  }
  system->pattern = (SystemPattern){starts, columns, !system->jumps_with_unknowns};
  for (int k = 0; k < starts[n]; k++)
    if (system->graph.vertices[slopes[k]].term.operation != OP_CONSTANT) system->pattern.constant = false;
  system->jacobian = tape_create(&system->graph, n, slopes, starts[n]);
  system->entries = allocated(calloc(starts[n] + 1, sizeof(double)));
  free(slopes);
}

const SystemPattern *system_pattern(FormulaSystem *system) {
  if (system->jacobian) return &system->pattern;
  Graph *graph = &system->graph;
  const int count = graph->count;
  int *uses = graph_count_uses(graph, system->rate_vertices, system->unknowns);
  Gradient *gradients = allocated(calloc((unsigned)count, sizeof(Gradient)));
  for (int i = 0; i < count; i++) {
    if (!uses[i]) continue;
    gradients[i] = gradient_of(graph, i, gradients);
    // The partial sums of a long row would otherwise take memory as its square.
    for (int k = 0; k < operation_operands(graph->vertices[i].term.operation); k++) {
      const int operand = graph->vertices[i].operands[k];
      if (--uses[operand] > 0) continue;
      free(gradients[operand].unknowns);
      gradients[operand] = (Gradient){0};
    }
  }
  compile_entries(system, gradients);
  for (int i = 0; i < count; i++) free(gradients[i].unknowns);
  free(gradients);
  free(uses);
  return &system->pattern;
}

const double *system_jacobian(FormulaSystem *system, double t, const double *u) {
  const int count = system_pattern(system)->starts[system->unknowns];
  tape_run(system->jacobian, t, u, system->entries);
  for (int k = 0; k < count; k++)
    if (!isfinite(system->entries[k])) system->entries[k] = 0;
  return system->entries;
}

void system_series(FormulaSystem *system, double t, const double *u, double scale, int order, double *series) {
  if (order != system->series_order) {
    tape_series_free(system->series);
    system->series = tape_series_create(&system->graph, system->unknowns, system->rate_vertices, order);
    system->series_order = order;
  }
  tape_series_run(system->series, t, u, scale, series);
}

static void trace_branches(const KinkLine *line, double t, double *switches, double *pieces) {
  const FormulaSystem *system = line->function;
  tape_run(system->branches, t, NULL, pieces);
  for (int k = 0; k < line->count; k++) switches[k] = NAN;
}

KinkLine system_kink_line(FormulaSystem *system) { return (KinkLine){system->branch_count, trace_branches, system}; }
