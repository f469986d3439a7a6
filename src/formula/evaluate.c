// Evaluates a formula's terms on a stack whose entries are blocks of points.
#include "formula/expression.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK = 128 };

static void spread(double *entry, size_t count) {
  for (size_t i = 1; i < count; i++) entry[i] = entry[0];
}

// An entry that is the same at all points holds one value, so a part that depends on time alone is computed once.
// With no `variables`, `point` holds the variables of a single point.
static void evaluate_block(const FoveaFormula *formula, const FoveaVariable *variables, const double *point,
                           size_t first, size_t count, double *results, double *switches, size_t stride) {
  double stack[formula->stack_depth + 2][count];
  bool uniform[formula->stack_depth];
  int top = 0;
  memset(uniform, 0, sizeof uniform);
  for (const Term *term = formula->terms; term < formula->terms + formula->count; term++) {
    const int operands = operation_operands(term->operation);
    top -= operands;
    double *entry = stack[top];
    bool same = true;
    if (term->operation == OP_CONSTANT) {
      entry[0] = term->constant;
    } else if (term->operation == OP_VARIABLE) {
      const FoveaVariable variable = variables ? variables[term->variable] : (FoveaVariable){&point[term->variable], 0};
      same = variable.stride == 0;
      if (variable.stride == 1)
        memcpy(entry, variable.values + first, count * sizeof *entry);
      else
        for (size_t i = 0; i < (same ? 1 : count); i++)
          entry[i] = variable.values[(ptrdiff_t)(first + i) * variable.stride];
    } else {
      for (int k = 0; k < operands; k++) same = same && uniform[top + k];
      for (int k = 0; k < operands && !same; k++)
        if (uniform[top + k]) spread(stack[top + k], count);
      if (switches && term_switch(term, same ? 1 : count, entry, stack[top + 1], switches)) {
        if (same) spread(switches, count);
        switches += stride;
      }
      term_apply(term, same ? 1 : count, entry, stack[top + 1], stack[top + 2]);
    }
    uniform[top++] = same;
  }
  // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): a formula has at least one term
  for (size_t i = 0; i < count; i++) results[i] = stack[0][uniform[0] ? 0 : i];
}

void fovea_formula_trace_points(const FoveaFormula *formula, const FoveaVariable *variables, size_t count,
                                double *results, double *switches, size_t stride) {
  for (size_t first = 0; first < count; first += BLOCK)
    evaluate_block(formula, variables, NULL, first, count - first < BLOCK ? count - first : BLOCK, results + first,
                   switches ? switches + first : NULL, stride);
}

void fovea_formula_evaluate(const FoveaFormula *formula, const FoveaVariable *variables, size_t count,
                            double *results) {
  fovea_formula_trace_points(formula, variables, count, results, NULL, 0);
}

double fovea_formula_at(const FoveaFormula *formula, const double *variables) {
  double result;
  evaluate_block(formula, NULL, variables, 0, 1, &result, NULL, 0);
  return result;
}

bool fovea_formula_uses(const FoveaFormula *formula, int variable) {
  for (int i = 0; i < formula->count; i++)
    if (formula->terms[i].operation == OP_VARIABLE && formula->terms[i].variable == variable) return true;
  return false;
}

bool formula_equal(const FoveaFormula *a, const FoveaFormula *b) {
  if (a->count != b->count) return false;
  for (int i = 0; i < a->count; i++) {
    const Term *x = &a->terms[i], *y = &b->terms[i];
    if (x->operation != y->operation || x->variable != y->variable || x->function != y->function) return false;
    if (x->constant != y->constant && !(isnan(x->constant) && isnan(y->constant))) return false;
  }
  return true;
}

void fovea_formula_free(FoveaFormula *formula) {
  if (formula) free(formula->terms);
  free(formula);
}
