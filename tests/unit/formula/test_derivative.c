#include "testing.h"

#include "formula/expression.h"
#include "harness/input/value.h"

#include <string.h>

static FoveaFormula *parsed(const char *text) {
  Phrase problem;
  FoveaFormula *formula = expression_parse(text, &(Scope){"x y"}, &problem);
  if (!formula) fail_msg("%s", problem.chars);
  return formula;
}

static double central_difference(const FoveaFormula *formula, const double *point, int variable) {
  const double h = 1e-4, weights[] = {1, -8, 0, 8, -1};
  double sum = 0;
  for (int k = 0; k < 5; k++) {
    double moved[] = {point[0], point[1]};
    moved[variable] += (k - 2) * h;
    sum += weights[k] * fovea_formula_at(formula, moved);
  }
  return sum / (12 * h);
}

static void three_derivatives_of_every_operation_match_differences(void **state) {
  (void)state;
  const char *texts = "-x*y x/y x^y x^2*y x^-1.5 2^x abs(x-2*y) sqrt(x+y) min(x,y*y) max(x,y*y) mod(7+x*x,y+4) "
                      "atan2(x,y) hypot(x,y) if(x<y,x*y,0) sin(x*y) cos(x*y) tan(x*y) asin(x*y) acos(x*y) atan(x*y) "
                      "sinh(x*y) cosh(x*y) tanh(x*y) sech(x*y) asinh(x*y) acosh(2+x*y) atanh(x*y) exp(x*y) expm1(x*y) "
                      "log(x*y) log2(x*y) log10(x*y) log1p(x*y) cbrt(-x*y) x*sign(y) x*floor(y+1) x*ceil(y) erf(x*y) "
                      "erfc(x*y) sinc(x*y) sinc(9*x) gamma(x+y) gamma(x-2) x*(y>0) x-y-x*x";
  uint64_t seed = 1;
  for (int i = 0; i < words_count(texts); i++) {
    FoveaFormula *formula = parsed(words_at(texts, i).chars);
    const double point[] = {0.3 + 0.1 * random_uniform(&seed), 0.7 + 0.1 * random_uniform(&seed)};
    for (int order = 0; order < 3; order++) {
      FoveaFormula *derivative = fovea_formula_derivative(formula, order % 2);
      const double got = fovea_formula_at(derivative, point), wanted = central_difference(formula, point, order % 2);
      if (!(fabs(got - wanted) <= 1e-9 * (1 + fabs(wanted))))
        fail_msg("derivative %d of %s is %.15g, wanted %.15g", order + 1, words_at(texts, i).chars, got, wanted);
      fovea_formula_free(formula);
      formula = derivative;
    }
    fovea_formula_free(formula);
  }
}

static void special_functions_have_their_known_values(void **state) {
  (void)state;
  assert_close(polygamma(1, 0), -0.57721566490153286, 1e-15);
  assert_close(polygamma(1, 1), M_PI * M_PI / 6, 1e-15);
  assert_close(polygamma(0.5, 3), pow(M_PI, 4), 1e-13);
  assert_close(sinc_derivative(0, 1), 0, 0);
  assert_close(sinc_derivative(0, 6), -1.0 / 7, 1e-16);
}

static void a_linear_formula_has_a_constant_derivative(void **state) {
  (void)state;
  FoveaFormula *formula = parsed("3*x/2 - x*sin(y) + sqrt(y)"), *derivative = fovea_formula_derivative(formula, 0);
  assert_false(fovea_formula_uses(derivative, 0));
  assert_close(fovea_formula_at(derivative, (double[]){NAN, 0}), 1.5, 0);
  fovea_formula_free(formula);
  fovea_formula_free(derivative);
}

static void a_section_gives_its_names_as_variables(void **state) {
  (void)state;
  Node *root = node_create(NODE_SECTION, NULL, NULL);
  const char *paths[] = {"equations.wolves", "equations.hares", "equations.e"};
  for (int i = 0; i < 3; i++) node_put(root, paths[i], node_create(NODE_VALUE, NULL, "0"));
  node_sort_names(root->children[0]);
  Scope scope = {"t @absent @equations x"};
  scope_add_sections(&scope, root);
  Phrase problem;
  FoveaFormula *formula = expression_parse("t + 10*wolves + 100*hares + 1000*e + 10000*x", &scope, &problem);
  assert_close(fovea_formula_at(formula, (double[]){1, 2, 3, 4, 5}), 54321, 0);
  assert_null(expression_parse("hare", &scope, &problem));
  assert_non_null(strstr(problem.chars, "did you mean 'hares'"));
  assert_null(expression_parse("zebras", &scope, &problem));
  assert_non_null(strstr(problem.chars, "the names under 'equations'"));
  fovea_formula_free(formula);
  node_free(root);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(three_derivatives_of_every_operation_match_differences),
      cmocka_unit_test(special_functions_have_their_known_values),
      cmocka_unit_test(a_linear_formula_has_a_constant_derivative),
      cmocka_unit_test(a_section_gives_its_names_as_variables),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
