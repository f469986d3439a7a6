// The results for a Runge-Kutta or multistep method.
#include "models/method/report.h"

enum { MOST_STAGES_SHOWN = 12 };

static void report_coefficients(FoveaReport *report, const char *name, const Polynomial *p) {
  for (int k = 0; k <= p->degree; k++)
    fovea_report_real(report, phrase("%s.%d", name, k).chars, (double)creall(p->c[k]));
}

static void report_region(const RegionFacts *facts, FoveaReport *report) {
  fovea_report_text(report, "real_stability_interval", method_format_intervals(&facts->real, NULL).chars);
  fovea_report_real(report, "real_stability_limit", 0 - intervals_limit(&facts->real));
  fovea_report_real(report, "imaginary_stability_limit", intervals_limit(&facts->imaginary));
  fovea_report_flag(report, "a_stable", facts->a_stable);
  fovea_report_real(report, "a_alpha_degrees", facts->alpha_degrees);
  fovea_report_flag(report, "l_stable", facts->l_stable);
  fovea_report_real(report, "stiff_limit", facts->stiff_limit);
}

static void warn_of_rounding(double rounding, int order, int as_typed, FoveaReport *report) {
  if (rounding == 0) return;
  fovea_report_integer(report, "order_as_typed", as_typed);
  if (as_typed < order)
    fovea_report_warning(
        report,
        "the order is %d if the coefficients are rounded by up to %.1g, and %d if they are exact; give "
        "fractions or more digits, or 'rounding: 0' to take them as exact",
        order, rounding, as_typed);
}

static Phrase sum_over_steps(const Multistep *method, const double *coefficients, const char *letter) {
  Phrase sum = {""};
  for (int j = method->steps; j >= 0; j--)
    method_add_term(&sum, coefficients[j], (j ? phrase("%s(n+%d)", letter, j) : phrase("%s(n)", letter)).chars);
  return sum.chars[0] ? sum : phrase("0");
}

static void report_multistep_order(const Multistep *method, FoveaReport *report) {
  Multistep exact = *method;
  exact.rounding = 0;
  const Polynomial sigma = multistep_sigma(method);
  double constant;
  const int order = multistep_order(method, &constant);
  const bool has_scale = wide_abs(polynomial_at(&sigma, 1)) > polynomial_noise_at(&sigma, 1);
  fovea_report_integer(report, "order", PetscMax(order, 0));
  warn_of_rounding(method->rounding, order, PetscMax(multistep_order(&exact, NULL), 0), report);
  fovea_report_flag(report, "consistent", order >= 1);
  fovea_report_real(report, "error_constant", constant);
  if (has_scale)
    fovea_report_real(report, "scaled_error_constant", constant / (double)creall(polynomial_at(&sigma, 1)));
  fovea_report_text(report, "error_term",
                    phrase("%s h^%d y^(%d)", method_format_number(constant).chars, order + 1, order + 1).chars);
  if (order < 1)
    fovea_report_warning(report, "the method is not consistent, so it does not converge; %s, with the oldest first",
                         order < 0 ? "the alphas must sum to 0" : "the betas must sum to the sum of j alpha_j");
}

static void report_multistep(const MethodIntegratorFacts *facts, FoveaReport *report) {
  const Multistep *method = &facts->region.method->multistep;
  const Polynomial rho = multistep_rho(method), sigma = multistep_sigma(method);
  double largest_root;
  const bool zero_stable = multistep_is_zero_stable(method, &largest_root);
  const Phrase values = sum_over_steps(method, method->alpha, "y"), slopes = sum_over_steps(method, method->beta, "f");
  const Phrase first = method_format_polynomial(&rho, "w"), second = method_format_polynomial(&sigma, "w");
  fovea_report_text(report, "formula", phrase("%s = h (%s)", values.chars, slopes.chars).chars);
  fovea_report_text(report, "kind", method->beta[method->steps] == 0 ? "explicit" : "implicit");
  report_multistep_order(method, report);
  fovea_report_flag(report, "zero_stable", zero_stable);
  fovea_report_real(report, "largest_root", largest_root);
  fovea_report_flag(report, "convergent", zero_stable && multistep_order(method, NULL) >= 1);
  fovea_report_text(report, "stability_polynomial", phrase("%s - z (%s)", first.chars, second.chars).chars);
  report_region(&facts->stability, report);
  fovea_report_flag(report, "g_stable", facts->stability.a_stable); // Dahlquist's equivalence
  report_coefficients(report, "alpha", &rho);
  report_coefficients(report, "beta", &sigma);
  if (!zero_stable)
    fovea_report_warning(
        report,
        "the method is not zero-stable, so its errors grow as the step shrinks: rho has a %s of modulus "
        "%.7g; use an Adams method, or BDF with at most 6 steps",
        largest_root > 1 + 1e-7 + 10 * method->rounding ? "root" : "multiple root", largest_root);
}

static void report_tableau_order(const MethodIntegratorFacts *facts, FoveaReport *report) {
  const Tableau *tableau = &facts->region.method->tableau;
  const TableauOrder *order = &facts->order;
  Tableau changed = *tableau;
  changed.rounding = 0;
  fovea_report_integer(report, "order", order->order);
  if (tableau->rounding > 0)
    warn_of_rounding(tableau->rounding, order->order, tableau_order(&changed, changed.b), report);
  if (!tableau_has_row_sums(tableau)) {
    changed.rounding = tableau->rounding;
    for (int i = 0; i < tableau->stages; i++) changed.c[i] = tableau_row_sum(tableau, i);
    const int autonomous = tableau_order(&changed, changed.b);
    fovea_report_integer(report, "autonomous_order", autonomous);
    if (autonomous > order->order)
      fovea_report_warning(
          report,
          "c is not the row sums of a, so the order falls from %d to %d when f depends on t; check c, or leave it out",
          autonomous, order->order);
  }
  fovea_report_flag(report, "consistent", order->order >= 1);
  if (tableau->embedded) fovea_report_integer(report, "embedded_order", tableau_order(tableau, tableau->b_hat));
  fovea_report_integer(report, "stage_order", tableau_stage_order(tableau));
  fovea_report_integer(report, "trees_checked", order->conditions);
  const double constant = tableau_error_constant(tableau, order->order);
  fovea_report_real(report, "error_constant", constant);
  fovea_report_text(report, "error_term",
                    phrase("%s z^%d", method_format_number(constant).chars, order->order + 1).chars);
  if (isfinite(order->error_norm)) fovea_report_real(report, "error_norm", order->error_norm);
  if (order->order < 1)
    fovea_report_warning(report, "the method is not consistent, so it does not converge; the weights b must sum to 1");
  if (order->lower_bound)
    fovea_report_warning(report, "the order is at least %d; the trees of the next order are too many to check",
                         order->order);
}

static Phrase row_of(const Tableau *tableau, const double *values, const char *label) {
  Phrase row = phrase("%12s |", label);
  for (int j = 0; j < tableau->stages; j++) {
    int width = (int)strlen(method_format_number(tableau->b[j]).chars);
    for (int i = 0; i < tableau->stages; i++)
      width = PetscMax(width, (int)strlen(method_format_number(tableau->a[i][j]).chars));
    row = phrase("%s  %*s", row.chars, width, method_format_number(values[j]).chars);
  }
  return row;
}

static void report_rows(const Tableau *tableau, FoveaReport *report) {
  const int s = tableau->stages;
  for (int i = 0; i < s + 1 + tableau->embedded; i++) {
    const Phrase row = i < s ? row_of(tableau, tableau->a[i], method_format_number(tableau->c[i]).chars)
                             : row_of(tableau, i == s ? tableau->b : tableau->b_hat, i == s ? "b" : "b_hat");
    fovea_report_text(report, phrase("tableau.%d", i).chars, row.chars);
  }
}

static void report_tableau(const MethodIntegratorFacts *facts, FoveaReport *report) {
  static const char *const kinds[] = {"explicit", "diagonally implicit", "implicit"};
  const Tableau *tableau = &facts->region.method->tableau;
  const Polynomial *above = &facts->region.numerator, *below = &facts->region.denominator;
  const Phrase top = method_format_polynomial(above, "z"), bottom = method_format_polynomial(below, "z");
  if (tableau->stages <= MOST_STAGES_SHOWN) report_rows(tableau, report);
  fovea_report_text(report, "kind", kinds[tableau_kind(tableau)]);
  report_tableau_order(facts, report);
  fovea_report_flag(report, "zero_stable", true); // as is every method of one step
  fovea_report_flag(report, "convergent", facts->order.order >= 1);
  fovea_report_text(report, "stability_function",
                    below->degree ? phrase("(%s) / (%s)", top.chars, bottom.chars).chars : top.chars);
  report_region(&facts->stability, report);
  fovea_report_flag(report, "algebraically_stable", tableau_is_algebraically_stable(tableau));
  fovea_report_flag(report, "symplectic", tableau_is_symplectic(tableau));
  fovea_report_flag(report, "stiffly_accurate", tableau_is_stiffly_accurate(tableau));
  report_coefficients(report, "numerator", above);
  report_coefficients(report, "denominator", below);
}

void method_report_integrator(const MethodIntegratorFacts *facts, FoveaReport *report) {
  fovea_report_text(report, "method", facts->region.method->title);
  (facts->region.method->is_multistep ? report_multistep : report_tableau)(facts, report);
}
