// The results for a difference formula or a stencil.
#include "models/method/report.h"

// An exact scheme has an infinite order.
static void report_order(FoveaReport *report, const char *name, double order) {
  if (isfinite(order))
    fovea_report_integer(report, name, (int64_t)order);
  else
    fovea_report_real(report, name, order);
}

void method_report_difference(const MethodDifference *difference, FoveaReport *report) {
  const MethodDifferenceFacts facts = method_difference_facts(difference);
  const int m = difference->derivative;
  Phrase sum = {""}, error = {""};
  for (int j = 0; j < difference->count; j++) {
    Phrase point = phrase("x");
    method_add_term(&point, difference->points[j], "h");
    method_add_term(&sum, facts.weights[j], phrase("f(%s)", point.chars).chars);
  }
  if (isfinite(facts.order))
    method_add_term(&error, facts.error_constant,
                    phrase("%s f^(%d)", power_of("h", (int)facts.order).chars, m + (int)facts.order).chars);
  fovea_report_text(report, "formula", m ? phrase("(%s) / %s", sum.chars, power_of("h", m).chars).chars : sum.chars);
  report_order(report, "order", facts.order);
  fovea_report_real(report, "error_constant", facts.error_constant);
  fovea_report_text(report, "error_term", error.chars[0] ? error.chars : "none: it is exact");
  for (int j = 0; j < difference->count; j++)
    fovea_report_real(report, phrase("weights.%d", j).chars, facts.weights[j]);
}

static void report_equation(const MethodConsistency *equation, FoveaReport *report) {
  const int m = equation->time_derivative, d = equation->space_derivative, power = equation->power;
  Phrase right = {""};
  method_add_term(&right, equation->speed, phrase("u_%.*s", d, "xxxxxxxx").chars);
  fovea_report_text(report, "equation", phrase("u_%.*s = %s", m, "tt", right.chars).chars);
  const int common = m == power ? m : 1; // a root that can be taken of both sides
  const Phrase mu = power_of("mu", power / common), dt = power_of("dt", m / common), dx = power_of("dx", d / common);
  fovea_report_text(report, "courant_number", phrase("%s = %s / %s", mu.chars, dt.chars, dx.chars).chars);
  report_order(report, "order", equation->order);
  fovea_report_flag(report, "conditionally_consistent", equation->conditional);
  if (equation->conditional) return;
  report_order(report, "time_order", equation->time_order);
  report_order(report, "space_order", equation->space_order);
}

static void report_at_courant(const MethodStencil *stencil, const MethodConsistency *consistency, double courant,
                              FoveaReport *report) {
  const MethodStencilValues values = method_stencil_at(stencil, courant);
  fovea_report_flag(report, "at_courant.stable", method_stencil_is_stable(&values));
  fovea_report_real(report, "at_courant.amplification", method_stencil_largest_amplification(&values));
  if (!consistency->consistent) return;
  double constant;
  const double order = method_stencil_order_at(stencil, consistency, courant, &constant);
  if (isnan(order)) return;
  fovea_report_flag(report, "at_courant.exact", isinf(order));
  if (isinf(order)) return;
  report_order(report, "at_courant.order", order);
  fovea_report_real(report, "at_courant.error_constant", constant);
}

void method_report_stencil(const MethodStencil *stencil, const MethodStencilFacts *facts, double courant,
                           FoveaReport *report) {
  const Intervals *negative = &facts->negative, *positive = &facts->positive;
  fovea_report_flag(report, "consistent", facts->consistency.consistent);
  if (facts->consistency.consistent) {
    report_equation(&facts->consistency, report);
  } else {
    report_order(report, "order", 0);
    fovea_report_warning(
        report, "the stencil is not consistent with u_t or u_tt equal to a multiple of one derivative in x; check that "
                "'new' is the left side and the others the right, that both sides have the same sum, and that no "
                "coefficient is a rounded decimal");
  }
  fovea_report_text(report, "stable_courant_numbers", method_format_intervals(negative, positive).chars);
  fovea_report_real(report, "courant_limit", intervals_limit(positive));
  fovea_report_real(report, "negative_courant_limit", 0 - intervals_limit(negative));
  fovea_report_flag(report, "unconditionally_stable", isinf(intervals_limit(positive)));
  if (isfinite(courant)) report_at_courant(stencil, &facts->consistency, courant, report);
}
