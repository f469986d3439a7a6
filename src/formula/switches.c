// Where a formula is not smooth. Each operation that has a kink or a jump gives a switch: a value that changes sign
// there.
#include "formula/expression.h"
#include "formula/kinks.h"

#include <math.h>

static bool is_comparison(Operation operation) { return operation >= OP_LESS && operation <= OP_GREATER_EQUAL; }

bool term_jumps(const Term *term) {
  if (term->operation != OP_CALL) return is_comparison(term->operation) || term->operation == OP_MOD;
  return term->function == floor || term->function == ceil || term->function == round || term->function == signum;
}

static bool has_switch(const Term *term) {
  return term->operation == OP_MIN || term->operation == OP_MAX || term->operation == OP_ABS || term_jumps(term);
}

int fovea_formula_switches(const FoveaFormula *formula) {
  int count = 0;
  for (int i = 0; i < formula->count; i++) count += has_switch(&formula->terms[i]);
  return count;
}

bool fovea_formula_jumps(const FoveaFormula *formula) {
  for (int i = 0; i < formula->count; i++)
    if (term_jumps(&formula->terms[i])) return true;
  return false;
}

bool formula_has_staircase(const FoveaFormula *formula) {
  for (const Term *term = formula->terms; term < formula->terms + formula->count; term++)
    if (term_jumps(term) && !is_comparison(term->operation) && term->function != signum) return true;
  return false;
}

// Of any operation but a comparison, min or max, whose switch is the difference of its operands.
static double switch_of(const Term *term, const double *operands) {
  if (term->operation == OP_MOD) return sin(M_PI * operands[0] / operands[1]);
  if (term->function == floor || term->function == ceil) return sin(M_PI * operands[0]);
  return term->function == round ? cos(M_PI * operands[0]) : operands[0];
}

bool term_switch(const Term *term, size_t count, const double *a, const double *b, double *restrict values) {
  if (!has_switch(term)) return false;
  if (term->operation == OP_MIN || term->operation == OP_MAX || is_comparison(term->operation))
    for (size_t i = 0; i < count; i++) values[i] = a[i] - b[i];
  else
    for (size_t i = 0; i < count; i++)
      values[i] = switch_of(term, (double[]){a[i], term->operation == OP_MOD ? b[i] : 0});
  return true;
}

static double piece_of(const Term *term, const double *operands, double its_switch, double value) {
  if (isnan(its_switch)) return NAN;
  if (term->operation == OP_MOD) return floor(operands[0] / operands[1]);
  return term->operation == OP_ABS ? its_switch < 0 : value;
}

// Inlined, so that a trace without pieces pays nothing for them.
static inline __attribute__((always_inline)) double trace(const FoveaFormula *formula, const double *variables,
                                                          double *switches, double *pieces) {
  double stack[formula->stack_depth + 3], *top = stack;
  *top = 0;
  // NOLINTBEGIN(clang-analyzer-core.*): the parser has checked that each term finds its operands
  for (const Term *term = formula->terms; term < formula->terms + formula->count; term++) {
    switch (term->operation) {
    case OP_CONSTANT: *++top = term->constant; break;
    case OP_VARIABLE: *++top = variables[term->variable]; break;
    case OP_NEGATE: *top = -*top; break;
    case OP_SQUARE: *top *= *top; break;
    case OP_ADD: top--, top[0] += top[1]; break;
    case OP_SUBTRACT: top--, top[0] -= top[1]; break;
    case OP_MULTIPLY: top--, top[0] *= top[1]; break;
    case OP_DIVIDE: top--, top[0] /= top[1]; break;
    case OP_POWER: top--, top[0] = pow(top[0], top[1]); break;
    case OP_IF: top -= 2, top[0] = top[0] != 0 ? top[1] : top[2]; break;
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_GREATER:
    case OP_GREATER_EQUAL: {
      const double a = *--top, b = top[1];
      *switches++ = a - b;
      *top = term->operation == OP_LESS         ? a < b
             : term->operation == OP_LESS_EQUAL ? a <= b
             : term->operation == OP_GREATER    ? a > b
                                                : a >= b;
      if (pieces) *pieces++ = isnan(a - b) ? NAN : *top;
      break;
    }
    case OP_MIN:
    case OP_MAX:
      top--, *switches++ = top[0] - top[1];
      if (pieces) *pieces++ = isnan(top[0] + top[1]) ? NAN : top[0] < top[1];
      if (!isnan(top[0]) && !(term->operation == OP_MIN ? top[0] < top[1] : top[0] > top[1])) top[0] = top[1];
      break;
    default: {
      const int operands = operation_operands(term->operation);
      top -= operands - 1;
      const double value = term_value(term, top);
      if (has_switch(term)) {
        *switches++ = switch_of(term, top);
        if (pieces) *pieces++ = piece_of(term, top, switches[-1], value);
      }
      *top = value;
    }
    }
  }
  return *top;
  // NOLINTEND(clang-analyzer-core.*)
}

double fovea_formula_trace(const FoveaFormula *formula, const double *variables, double *switches) {
  return trace(formula, variables, switches, NULL);
}

void formula_trace_pieces(const FoveaFormula *formula, const double *variables, double *switches, double *pieces) {
  trace(formula, variables, switches, pieces);
}
