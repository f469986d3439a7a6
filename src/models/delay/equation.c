#include "models/delay/equation.h"

// At a removable singularity, as of x log x at 0, the value that it approaches from the side with more room.
static double limit_at(const FoveaFormula *formula, double x, double step) {
  const double near = fovea_formula_at(formula, &(double){x + step});
  const double far = fovea_formula_at(formula, &(double){x + 100 * step});
  return fabs(near - far) <= 1e-5 * (1 + fabs(far)) ? near : NAN;
}

static void note_bad_value(const DelayProblem *problem, int term, double x, double value, Fault *fault) {
  if (fault_found(fault)) return;
  const DelayTermKind kind = delay_term_kind(problem, term);
  const int n = problem->components, index = term - delay_term(problem, kind, 0);
  if (kind == TERM_B)
    fault_add(fault, "b.%d.%d: ", index / n, index % n);
  else
    fault_add(fault, "%s.%d: ", (const char *[]){"a", "f", "history"}[kind], index);
  if (isfinite(value))
    fault_add(fault, "is %g at x = %.6g; a reaction coefficient must be positive on the whole interval", value, x);
  else
    fault_add(fault, "is not finite at x = %.6g; change the expression, or the interval", x);
}

void delay_evaluate(const DelayProblem *problem, int term, double from, double to, int count, const double *x,
                    double *values, Fault *fault) {
  const FoveaFormula *formula = problem->terms[term];
  const bool jumps = fovea_formula_jumps(formula), is_a = delay_term_kind(problem, term) == TERM_A;
  const double margin = fmin(4 * delay_blur(problem), (to - from) / 2);
  fovea_formula_evaluate(formula, &(FoveaVariable){x, 1}, count, values);
  for (int j = 0; j < count; j++) {
    if (jumps && (x[j] < from + margin || x[j] > to - margin))
      values[j] = fovea_formula_at(formula, &(double){x[j] < from + margin ? from + margin : to - margin});
    if (isnan(values[j])) values[j] = limit_at(formula, x[j], x[j] - from < to - x[j] ? margin : -margin);
    if (isfinite(values[j]) && (!is_a || values[j] > 0)) continue;
    note_bad_value(problem, term, x[j], values[j], fault);
    for (int k = 0; k < count; k++) values[k] = 1;
    return;
  }
}

double delay_left_value(const DelayProblem *problem, int component, Fault *fault) {
  const int term = delay_term(problem, TERM_HISTORY, component);
  double value = fovea_formula_at(problem->terms[term], &problem->lower);
  if (isnan(value)) value = limit_at(problem->terms[term], problem->lower, -4 * delay_blur(problem));
  if (!isfinite(value)) note_bad_value(problem, term, problem->lower, value, fault);
  return value;
}
