#include "testing.h"

#include "formula/expression.h"
#include "formula/system.h"

enum { ORDER = 12 };

static FoveaFormula *parsed(const char *text) {
  Phrase problem;
  FoveaFormula *formula = expression_parse(text, &(Scope){"t x y"}, &problem);
  if (!formula) fail_msg("%s", problem.chars);
  return formula;
}

static FormulaSystem *system_of(const char *first, const char *second) {
  FoveaFormula *formulas[] = {parsed(first), parsed(second)};
  FormulaSystem *system = system_create(&(SystemEquations){{2, (const FoveaFormula **)formulas}});
  for (int i = 0; i < 2; i++) fovea_formula_free(formulas[i]);
  return system;
}

static Phrase random_expression(uint64_t *seed, int depth) {
  static const char leaves[] = "t x y x y 2 0.3 1 0";
  static const char *const forms[][3] = {{"(", "+", ")"},
                                         {"(", "-", ")"},
                                         {"(", "*", ")"},
                                         {"(", "*", ")"},
                                         {"(-", "/(2+", "^2))"},
                                         {"sin(", "-3*", ")"},
                                         {"((1+", "^2)^1.5*", ")"},
                                         {"(", "^3+", ")"},
                                         {"max(", ",", "+0.1)"},
                                         {"atan2(", ",4+", ")"},
                                         {"exp(-", "^2-abs(", "+7))"}};
  if (depth == 0) return words_at(leaves, (int)(random_uniform(seed) * words_count(leaves)));
  const char *const *form = forms[(int)(random_uniform(seed) * 11)];
  const Phrase a = random_expression(seed, depth - 1), b = random_expression(seed, depth - 1);
  return phrase("%s(%s)%s(%s)%s", form[0], a.chars, form[1], b.chars, form[2]);
}

static void tapes_agree_with_the_formulas_and_their_derivatives(void **state) {
  (void)state;
  uint64_t seed = 7;
  for (int trial = 0; trial < 300; trial++) {
    const Phrase texts[] = {random_expression(&seed, 1 + trial % 4), random_expression(&seed, 2)};
    const double point[] = {random_uniform(&seed), random_uniform(&seed), -random_uniform(&seed)};
    FormulaSystem *system = system_of(texts[0].chars, texts[1].chars);
    const SystemPattern *pattern = system_pattern(system);
    const double *entries = system_jacobian(system, point[0], point + 1);
    double rates[2];
    system_rates(system, point[0], point + 1, rates);
    for (int i = 0; i < 2; i++) {
      FoveaFormula *formula = parsed(texts[i].chars);
      double row[2] = {0};
      assert_close(rates[i], fovea_formula_at(formula, point), 1e-12 * (1 + fabs(rates[i])));
      for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++) row[pattern->columns[k]] = entries[k];
      for (int j = 0; j < 2; j++) {
        FoveaFormula *derivative = fovea_formula_derivative(formula, 1 + j);
        assert_close(row[j], fovea_formula_at(derivative, point), 1e-12 * (1 + fabs(row[j])));
        fovea_formula_free(derivative);
      }
      fovea_formula_free(formula);
    }
    system_free(system);
  }
}

// With x' = 1 + x, x is a known function of time, so the series of y' = g(x) can be summed and compared with g itself.
static void the_series_of_every_function_sums_to_its_value(void **state) {
  (void)state;
  const char *texts = "x*t x/(1+t) x/3 x^-3 x^1.7 x^x 2^x abs(-x) sqrt(x) min(x,t) max(x,t) mod(5+x,1+x) atan2(x,1+t) "
                      "hypot(x,t) if(x<1,x^2,0) sin(x) cos(x) tan(x) asin(x) acos(x) atan(x) sinh(x) cosh(x) tanh(x) "
                      "sech(x) asinh(x) acosh(1+x) atanh(x) exp(x) expm1(x) log(x) log2(x) log10(x) log1p(x) cbrt(-x) "
                      "x*sign(x) x*floor(1+x) erf(x) erfc(x) sinc(x) sinc(t) gamma(x) abs(sin(t)) t^3";
  const double h = 0.01;
  for (int i = 0; i < words_count(texts); i++) {
    FormulaSystem *system = system_of("1 + x", words_at(texts, i).chars);
    double series[ORDER + 1][2], rates[2], slope = 0;
    system_series(system, 0, (double[]){0.4, 0}, h, ORDER, (double *)series);
    for (int k = ORDER; k > 0; k--) slope += k * series[k][1] / h;
    system_rates(system, h, (double[]){1.4 * exp(h) - 1, 0}, rates);
    if (!(fabs(slope - rates[1]) < 1e-14 * (1 + fabs(slope))))
      fail_msg("%s sums to %.17g, wanted %.17g", words_at(texts, i).chars, slope, rates[1]);
    system_free(system);
  }
}

static void the_series_of_a_pole_is_exact_to_order_60(void **state) {
  (void)state;
  FormulaSystem *system = system_of("x^2", "exp(y)");
  double series[61][2];
  system_series(system, 0, (double[]){1, 0}, 1, 60, (double *)series);
  for (int k = 1; k <= 60; k++) {
    assert_close(series[k][0], 1, 1e-13);
    assert_close(series[k][1], 1.0 / k, 1e-14);
  }
  system_free(system);
}

static void linearity_and_breaks_are_recognised(void **state) {
  (void)state;
  const struct {
    const char *text;
    bool constant, breaks;
  } cases[] = {{"(x - 2*y)/3 + sin(t)", true},
               {"t*x"},
               {"x + sign(y)"},
               {"abs(x)"},
               {"x + (t > 1)", true, true},
               {"y*abs(t - 1)", false, true},
               {"mod(t, 0.75)", true, true}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    FormulaSystem *system = system_of(cases[i].text, "1");
    assert_int_equal(system_pattern(system)->constant, cases[i].constant);
    const KinkLine line = system_kink_line(system);
    Kink kink;
    assert_int_equal(line.count > 0, cases[i].breaks);
    assert_int_equal(kink_next(&line, (KinkScan){0.5, 2, 1}, 0.5, &kink), cases[i].breaks);
    assert_false(kink_next(&line, (KinkScan){0.1, 0.5, 1}, 0.1, &kink));
    system_free(system);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tapes_agree_with_the_formulas_and_their_derivatives),
      cmocka_unit_test(the_series_of_every_function_sums_to_its_value),
      cmocka_unit_test(the_series_of_a_pole_is_exact_to_order_60),
      cmocka_unit_test(linearity_and_breaks_are_recognised),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
