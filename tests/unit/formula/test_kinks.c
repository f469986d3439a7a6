#include "testing.h"

#include "formula/expression.h"
#include "formula/kinks.h"

enum { MOST = 32 };

// All kinks along x, with y as given.
static int kinks_of(const char *text, double y, KinkScan scan, Kink kinks[MOST]) {
  Phrase problem;
  FoveaFormula *formula = expression_parse(text, &(Scope){"x y"}, &problem);
  double variables[] = {0, y};
  const KinkLine line = kink_line(formula, variables, 0);
  int count = 0;
  for (double start = scan.from; count < MOST && kink_next(&line, scan, start, &kinks[count]);) {
    assert_true(kinks[count].after == nextafter(kinks[count].before, INFINITY));
    assert_true(kink_pattern(&line, kinks[count].before) != kink_pattern(&line, kinks[count].after));
    start = kinks[count++].after;
  }
  fovea_formula_free(formula);
  return count;
}

static void a_kink_is_found_to_the_bit(void **state) {
  (void)state;
  const char *texts[] = {"x < y", "x <= y", "x > y", "x >= y", "abs(x - y)", "min(x, y)", "max(y, x)"};
  const double places[] = {0.3, 0, -0.7, 1e-200};
  Kink kinks[MOST];
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
    for (size_t j = 0; j < sizeof places / sizeof *places; j++) {
      assert_int_equal(kinks_of(texts[i], places[j], (KinkScan){-1, 1, 3}, kinks), 1);
      assert_true(kinks[0].at == places[j]);
    }
  kinks_of("x < 0.3", 0, (KinkScan){0, 1, 1}, kinks);
  assert_true(kinks[0].after == 0.3);
  kinks_of("x <= 0.3", 0, (KinkScan){0, 1, 1}, kinks);
  assert_true(kinks[0].before == 0.3);
}

static void every_step_of_a_staircase_is_found_between_two_looks(void **state) {
  (void)state;
  Kink kinks[MOST];
  const char *texts[] = {"floor(4*x)", "mod(x, 0.25)", "round(4*x + 0.5)"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    assert_int_equal(kinks_of(texts[i], 0, (KinkScan){0.1, 2.1, 1}, kinks), 8);
    for (int k = 0; k < 8; k++) assert_close(kinks[k].at, 0.25 * (k + 1), 1e-15);
  }
}

static void narrow_pulses_are_found_wherever_they_lie(void **state) {
  (void)state;
  Kink kinks[MOST];
  uint64_t seed = 7;
  for (int trial = 0; trial < 200; trial++) {
    const double middle = 0.1 + 0.8 * random_uniform(&seed);
    assert_int_equal(kinks_of("(x - y)^2 < 1e-12", middle, (KinkScan){0, 1, 16}, kinks), 2);
    assert_close(kinks[0].at, middle - 1e-6, 1e-14);
    assert_close(kinks[1].at, middle + 1e-6, 1e-14);
    assert_int_equal(kinks_of("abs(x - y) < 1e-9", middle, (KinkScan){0, 1, 1}, kinks), 3);
    assert_int_equal(kinks_of("((x - y)^2 < 1e-12) + (x < y - 1e-3)", middle, (KinkScan){0, 1, 16}, kinks), 3);
  }
}

static void a_pulse_may_start_or_end_at_a_look(void **state) {
  (void)state;
  Kink kinks[MOST];
  for (int side = -1; side <= 1; side += 2)
    assert_int_equal(kinks_of("(x - 0.5) * (x - y) < 0", 0.5 + side * 1e-6, (KinkScan){0, 1, 16}, kinks), 2);
  assert_int_equal(kinks_of("(x - 1) * (x - y) < 0", 1 - 1e-6, (KinkScan){0, 1, 16}, kinks), 2);
}

// The first pulse lies at 0.55, but its switch is least at the look at 0.75, and that of the second at 0.5.
static void pulses_come_in_order_when_their_dips_do_not(void **state) {
  (void)state;
  Kink kinks[MOST];
  const char *text = "(exp(55 - 100*x) + 100*x - 56 < 1e-9) + ((x - y)^2 < 1e-12)";
  assert_int_equal(kinks_of(text, 0.62, (KinkScan){0, 1, 4}, kinks), 4);
}

static void a_variable_that_is_nan_hides_its_kinks(void **state) {
  (void)state;
  Kink kinks[MOST];
  assert_int_equal(kinks_of("abs(x - y) + (x > 0.5) + (x < y)", NAN, (KinkScan){0, 1, 8}, kinks), 1);
  assert_int_equal(kinks_of("sin(x)", 0, (KinkScan){0, 1, 8}, kinks), 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_kink_is_found_to_the_bit),
      cmocka_unit_test(every_step_of_a_staircase_is_found_between_two_looks),
      cmocka_unit_test(narrow_pulses_are_found_wherever_they_lie),
      cmocka_unit_test(a_pulse_may_start_or_end_at_a_look),
      cmocka_unit_test(pulses_come_in_order_when_their_dips_do_not),
      cmocka_unit_test(a_variable_that_is_nan_hides_its_kinks),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
