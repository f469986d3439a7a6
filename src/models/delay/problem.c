#include "models/delay/problem.h"

#include <stdio.h>

// At a removable singularity, as of x log x at 0, the value that it approaches from the side with more room.
static double limit_at(const FoveaFormula *formula, double x, double step) {
  const double near = fovea_formula_at(formula, &(double){x + step});
  const double far = fovea_formula_at(formula, &(double){x + 100 * step});
  return fabs(near - far) <= 1e-5 * (1 + fabs(far)) ? near : NAN;
}

int delay_evaluate(const DelayProblem *problem, int term, double from, double to, int count, const double *x,
                   double *values) {
  const FoveaFormula *formula = problem->terms[term];
  const bool jumps = fovea_formula_jumps(formula), is_a = delay_term_kind(problem, term) == TERM_A;
  const double margin = fmin(4 * delay_blur(problem), (to - from) / 2);
  fovea_formula_evaluate(formula, &(FoveaVariable){x, 1}, count, values);
  for (int j = 0; j < count; j++) {
    if (jumps && (x[j] < from + margin || x[j] > to - margin))
      values[j] = fovea_formula_at(formula, &(double){x[j] < from + margin ? from + margin : to - margin});
    if (isnan(values[j])) values[j] = limit_at(formula, x[j], x[j] - from < to - x[j] ? margin : -margin);
    if (!isfinite(values[j]) || (is_a && values[j] <= 0)) return j;
  }
  return -1;
}

DelayFault delay_fault(const DelayProblem *problem, int term, double x, double value) {
  static const char *const names[] = {"a", "f", "history"};
  const int n = problem->components, index = term - delay_term(problem, delay_term_kind(problem, term), 0);
  DelayFault fault;
  if (delay_term_kind(problem, term) == TERM_B)
    snprintf(fault.key, sizeof fault.key, "b.%d.%d", index / n, index % n);
  else
    snprintf(fault.key, sizeof fault.key, "%s.%d", names[delay_term_kind(problem, term)], index);
  if (isfinite(value))
    snprintf(fault.message, sizeof fault.message,
             "is %g at x = %.6g; a reaction coefficient must be positive on the whole interval", value, x);
  else
    snprintf(fault.message, sizeof fault.message, "is not finite at x = %.6g; change the expression, or the interval",
             x);
  return fault;
}

double delay_left_value(const DelayProblem *problem, int component) {
  const FoveaFormula *history = problem->terms[delay_term(problem, TERM_HISTORY, component)];
  const double value = fovea_formula_at(history, &problem->lower);
  return isnan(value) ? limit_at(history, problem->lower, -4 * delay_blur(problem)) : value;
}
