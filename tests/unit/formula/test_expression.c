#include "testing.h"

#include "formula/expression.h"

#include <stdlib.h>
#include <string.h>

static const Scope scope = {"x t", 1, (const char *const[]){"width"}, (const double[]){3}};

static double value_of(const char *text, double x) {
  Phrase problem;
  FoveaFormula *formula = expression_parse(text, &scope, &problem);
  if (!formula) fail_msg("%s", problem.chars);
  const double value = fovea_formula_at(formula, (double[]){x, 10});
  fovea_formula_free(formula);
  return value;
}

static void reads_as_mathematics(void **state) {
  (void)state;
  const struct {
    const char *text;
    double value;
  } cases[] = {
      {"-2^2", -4},
      {"2^3^2", 512},
      {"2**-2", 0.25},
      {"-x^2", -4},
      {"2^-22", 0x1p-22},
      {"5/3", 5.0 / 3},
      {"1 - 2 - 3", -4},
      {"8/x/2", 2},
      {"1 + 2*x^3", 17},
      {"log(e)", 1},
      {"1d-3", 1e-3},
      {".5e+1", 5},
      {"5.", 5},
      {"50%", 0.5},
      {"width*t", 30},
      {"min(3, x, 1.5)", 1.5},
      {"max(x, -1)", 2},
      {"mod(-1, 3)", 2},
      {"if(x < 3, 1, 1/0)", 1},
      {"1 < x and x < 1.5", 0},
      {"x == 2 || t < 0", 1},
      {"not x > 3 and 0", 0},
      {"atan2(1, 1)", M_PI / 4},
      {"sech(0) + sinc(0) + sign(-x)", 1},
      {"gamma(x + 3)", 24},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    assert_close(value_of(cases[i].text, 2), cases[i].value, 1e-14 * fabs(cases[i].value));
  assert_true(isnan(value_of("max(sqrt(x), 0)", -1)) && isnan(value_of("min(0, sqrt(x))", -1)));
}

static void refuses_with_the_remedy(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"1,5", "decimals with a point"},
      {"x=7", "'=='"},
      {"1<x<2", "a < x and x < b"},
      {"2x", "such as '*'"},
      {"(1 + x", "')'"},
      {"1 + x)", "has no '('"},
      {"1 +", "ends where"},
      {"", "ends where"},
      {"widht", "did you mean 'width'"},
      {"y", "use x, t"},
      {"sine(x)", "did you mean 'sin'"},
      {"sin(1, 2)", "takes 1 argument"},
      {"max(1)", "2 or more"},
      {"if(x, 1)", "takes 3"},
      {"0x10", "such as '*'"},
      {"nan", "not defined"},
      {"\xE2\x88\x92 1", "not ASCII"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Phrase problem = {""};
    assert_null(expression_parse(cases[i][0], &scope, &problem));
    if (!strstr(problem.chars, cases[i][1])) fail_msg("%s gave: %s", cases[i][0], problem.chars);
  }
  char deep[50001] = "";
  memset(deep, '(', sizeof deep - 1);
  Phrase problem;
  assert_null(expression_parse(deep, &scope, &problem));
  assert_non_null(strstr(problem.chars, "nests"));
}

// Writes a random expression, and returns its value as C computes it.
static double write_random(Text *text, uint64_t *seed, int depth, double x, double t) {
  const int kind = (int)(random_uniform(seed) * (depth ? 9 : 3));
  if (kind < 3) {
    const double constant = floor(4 * random_uniform(seed));
    text_add(text, "%s", kind == 0 ? "x" : kind == 1 ? "t" : phrase("%g", constant).chars);
    return kind == 0 ? x : kind == 1 ? t : constant;
  }
  static const char *const forms[][3] = {{"(", " + ", ")"},         {"(", " - ", ")"},
                                         {"(", " * ", ")"},         {"max(", ", ", ")"},
                                         {"if(", " < 1, ", ", x)"}, {"cos(", ")^2 / exp(sin(", "))"}};
  text_add(text, "%s%s", kind == 8 ? "(" : "", forms[kind - 3][0]);
  const double a = write_random(text, seed, depth - 1, x, t);
  text_add(text, "%s", forms[kind - 3][1]);
  const double b = write_random(text, seed, depth - 1, x, t);
  text_add(text, "%s%s", forms[kind - 3][2], kind == 8 ? ")" : "");
  const double values[] = {a + b, a - b, a * b, fmax(a, b), a < 1 ? b : x, cos(a) * cos(a) / exp(sin(b))};
  return values[kind - 3];
}

static void blocks_agree_with_c(void **state) {
  (void)state;
  enum { POINTS = 300 };
  double interleaved[2 * POINTS], results[POINTS];
  const double t = 0.7;
  for (int i = 0; i < 2 * POINTS; i++) interleaved[i] = 0.00501 * i - 1;
  for (uint64_t trial = 1; trial <= 200; trial++) {
    Text text = {0};
    Phrase problem;
    write_random(&text, &(uint64_t){trial}, 4, 0, t);
    FoveaFormula *formula = expression_parse(text.chars, &scope, &problem);
    assert_non_null(formula);
    fovea_formula_evaluate(formula, (FoveaVariable[]){{interleaved, 2}, {&t, 0}}, POINTS, results);
    for (int i = 0; i < POINTS; i += 23)
      assert_close(results[i], write_random(&text, &(uint64_t){trial}, 4, interleaved[2 * i], t), 1e-11);
    fovea_formula_free(formula);
    free(text.chars);
  }
}

static void any_text_gives_a_value_or_a_reason(void **state) {
  (void)state;
  static const char *const pieces[] = {"1", "2",   "x",    "(",    ")",     ",",    "+", "-", "*", "^",
                                       "<", "if(", "max(", "sin(", " and ", "not ", ".", "e", "%"};
  uint64_t seed = 5;
  int valid = 0;
  for (int trial = 0; trial < 20000; trial++) {
    Phrase text = {""}, problem = {""};
    for (int i = 0; i <= trial % 9; i++) text = phrase("%s%s", text.chars, pieces[(int)(random_uniform(&seed) * 19)]);
    FoveaFormula *formula = expression_parse(text.chars, &scope, &problem);
    assert_true(formula || problem.chars[0]);
    if (formula) fovea_formula_at(formula, (double[]){1, 2});
    valid += formula != NULL;
    fovea_formula_free(formula);
  }
  assert_in_range(valid, 500, 10000);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(reads_as_mathematics), cmocka_unit_test(refuses_with_the_remedy),
                                     cmocka_unit_test(blocks_agree_with_c),
                                     cmocka_unit_test(any_text_gives_a_value_or_a_reason)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
