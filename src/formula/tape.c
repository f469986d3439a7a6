#include "formula/tape.h"

#include <math.h>
#include <stdlib.h>

// Sums, differences and products are all MULTIPLY_ADD, so most code runs with no branch to mispredict.
// Of HALF_POWER, b is the whole part of the exponent, and c says that it is negative.
typedef enum { MULTIPLY_ADD, MULTIPLY_SUBTRACT, DIVIDE, ROOT, HALF_POWER, GENERAL } Code;

typedef struct {
  Code code;
  int a, b, c;
} Instruction;

// The registers hold the variables, then one result for each instruction, then the constants.
struct Tape {
  int unknowns, length, output_count;
  Instruction *instructions;
  Term *terms; // of the instructions
  int *outputs;
  double *registers;
};

typedef struct {
  const Graph *graph;
  Tape *tape;
  int *uses, *places; // by vertex
  int next_constant, one, minus_one, zero;
} Compiler;

int *graph_count_uses(const Graph *graph, const int *outputs, int count) {
  int *uses = allocated(calloc(graph->count + 1, sizeof(int)));
  for (int i = 0; i < count; i++) uses[outputs[i]]++;
  for (int i = graph->count - 1; i >= 0; i--)
    for (int k = 0; uses[i] && k < operation_operands(graph->vertices[i].term.operation); k++)
      uses[graph->vertices[i].operands[k]]++;
  return uses;
}

static int add_constant(Compiler *compiler, double value) {
  compiler->tape->registers[compiler->next_constant] = value;
  return compiler->next_constant++;
}

// The operand of a sum or difference that is a product with no other use, and fits in its instruction; or -1.
static int fused_operand(const Compiler *compiler, const Vertex *vertex) {
  const Vertex *vertices = compiler->graph->vertices;
  if (vertex->term.operation != OP_ADD && vertex->term.operation != OP_SUBTRACT) return -1;
  for (int k = 1; k >= 0; k--) {
    const Vertex *product = &vertices[vertex->operands[k]];
    if (product->term.operation != OP_MULTIPLY || compiler->uses[vertex->operands[k]] > 1) continue;
    if (vertex->term.operation == OP_ADD || k == 0 || vertices[product->operands[0]].term.operation == OP_CONSTANT ||
        vertices[product->operands[1]].term.operation == OP_CONSTANT)
      return k;
  }
  return -1;
}

static Instruction translate_fused(Compiler *compiler, const Vertex *vertex, int fused) {
  const Vertex *vertices = compiler->graph->vertices;
  const int *factors = vertices[vertex->operands[fused]].operands, *places = compiler->places;
  const int other = places[vertex->operands[1 - fused]];
  if (vertex->term.operation == OP_ADD)
    return (Instruction){MULTIPLY_ADD, places[factors[0]], places[factors[1]], other};
  if (fused == 0) return (Instruction){MULTIPLY_SUBTRACT, places[factors[0]], places[factors[1]], other};
  const int k = vertices[factors[1]].term.operation == OP_CONSTANT;
  return (Instruction){MULTIPLY_ADD, add_constant(compiler, -vertices[factors[k]].term.constant),
                       places[factors[1 - k]], other};
}

static Instruction translate(Compiler *compiler, const Vertex *vertex) {
  const int *places = compiler->places;
  const int a = places[vertex->operands[0]], b = places[vertex->operands[1]], c = places[vertex->operands[2]];
  const Term *second = &compiler->graph->vertices[vertex->operands[1]].term;
  switch (vertex->term.operation) {
  case OP_ADD: return (Instruction){MULTIPLY_ADD, a, compiler->one, b};
  case OP_SUBTRACT: return (Instruction){MULTIPLY_ADD, b, compiler->minus_one, a};
  case OP_NEGATE: return (Instruction){MULTIPLY_ADD, a, compiler->minus_one, compiler->zero};
  case OP_MULTIPLY: return (Instruction){MULTIPLY_ADD, a, b, compiler->zero};
  case OP_SQUARE: return (Instruction){MULTIPLY_ADD, a, a, compiler->zero};
  case OP_DIVIDE: return (Instruction){DIVIDE, a, b};
  case OP_SQRT: return (Instruction){ROOT, a};
  case OP_POWER:
    if (second->operation == OP_CONSTANT && fabs(second->constant) < 8 && fabs(fmod(second->constant, 1)) == 0.5)
      return (Instruction){HALF_POWER, a, (int)fabs(second->constant), second->constant < 0};
    break;
  default: break;
  }
  return (Instruction){GENERAL, a, b, c};
}

static void compile(Compiler *compiler) {
  Tape *tape = compiler->tape;
  const Graph *graph = compiler->graph;
  // A product that a sum takes in loses its one use, and so gets no instruction of its own.
  for (int i = 0; i < graph->count; i++) {
    const int fused = compiler->uses[i] ? fused_operand(compiler, &graph->vertices[i]) : -1;
    if (fused >= 0) compiler->uses[graph->vertices[i].operands[fused]] = 0;
  }
  for (int i = 0; i < graph->count; i++) {
    const Vertex *vertex = &graph->vertices[i];
    if (!compiler->uses[i]) continue;
    if (vertex->term.operation == OP_CONSTANT) {
      compiler->places[i] = add_constant(compiler, vertex->term.constant);
    } else if (vertex->term.operation == OP_VARIABLE) {
      compiler->places[i] = vertex->term.variable;
    } else {
      const int fused = fused_operand(compiler, vertex);
      tape->instructions[tape->length] =
          fused >= 0 ? translate_fused(compiler, vertex, fused) : translate(compiler, vertex);
      tape->terms[tape->length] = vertex->term;
      compiler->places[i] = 1 + tape->unknowns + tape->length++;
    }
  }
}

Tape *tape_create(const Graph *graph, int unknowns, const int *outputs, int count) {
  Tape *tape = allocated(malloc(sizeof(Tape)));
  Compiler compiler = {graph, tape, graph_count_uses(graph, outputs, count),
                       allocated(calloc(graph->count + 1, sizeof(int)))};
  size_t used = 1;
  for (int i = 0; i < graph->count; i++) used += compiler.uses[i] > 0;
  *tape = (Tape){.unknowns = unknowns,
                 .output_count = count,
                 .instructions = allocated(malloc(used * sizeof(Instruction))),
                 .terms = allocated(malloc(used * sizeof(Term))),
                 .outputs = allocated(calloc(count + 1, sizeof(int))),
                 .registers = allocated(calloc(unknowns + 2 * used + 4, sizeof(double)))};
  compiler.next_constant = 1 + unknowns + (int)used;
  compiler.one = add_constant(&compiler, 1);
  compiler.minus_one = add_constant(&compiler, -1);
  compiler.zero = add_constant(&compiler, -0.0); // adding it keeps the sign of a zero
  compile(&compiler);
  for (int i = 0; i < count; i++) tape->outputs[i] = compiler.places[outputs[i]];
  free(compiler.uses);
  free(compiler.places);
  return tape;
}

void tape_free(Tape *tape) {
  if (!tape) return;
  free(tape->instructions);
  free(tape->terms);
  free(tape->outputs);
  free(tape->registers);
  free(tape);
}

static double run_rare(const Instruction *in, const Term *term, const double *r) {
  switch (in->code) {
  case MULTIPLY_SUBTRACT: return r[in->a] * r[in->b] - r[in->c];
  case DIVIDE: return r[in->a] / r[in->b];
  case ROOT: return sqrt(r[in->a]);
  case HALF_POWER: {
    double value = sqrt(r[in->a]);
    for (int k = 0; k < in->b; k++) value *= r[in->a];
    return in->c ? 1 / value : value;
  }
  default: return term_value(term, (double[]){r[in->a], r[in->b], r[in->c]});
  }
}

void tape_run(Tape *tape, double t, const double *u, double *outputs) {
  double *r = tape->registers, *results = r + 1 + tape->unknowns;
  r[0] = t;
  for (int i = 0; u && i < tape->unknowns; i++) r[1 + i] = u[i];
  for (int i = 0; i < tape->length; i++) {
    const Instruction *in = &tape->instructions[i];
    results[i] = in->code == MULTIPLY_ADD ? r[in->a] * r[in->b] + r[in->c] : run_rare(in, &tape->terms[i], r);
  }
  for (int i = 0; i < tape->output_count; i++) outputs[i] = r[tape->outputs[i]];
}
