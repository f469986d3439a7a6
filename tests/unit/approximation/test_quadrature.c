#include "testing.h"

#include "numerics/approximation/lagrange.h"

static double power_of(const void *context, double x) { return pow(x, *(const int *)context); }
static double runge(const void *context, double x) { return 1 / (1 + *(const double *)context * x * x); }

static void a_gauss_rule_is_exact_to_its_degree_and_no_further(void **state) {
  (void)state;
  for (int points = 1; points <= GAUSS_MAX_POINTS; points++) {
    for (int power = 0; power <= 2 * points; power++) {
      const double error = fabs(quadrature_panels(power_of, &power, 0, 1, points, 1) - 1.0 / (power + 1));
      assert_true(power < 2 * points ? error < 4e-16 : error > 1e-11);
    }
    const GaussRule *rule = gauss_rule(points);
    for (int i = 0; i < points; i++) assert_true(rule->offsets[i] == -rule->offsets[points - 1 - i]);
  }
}

static void panels_converge_at_twice_the_points(void **state) {
  (void)state;
  const double width = 1;
  for (int points = 1; points <= 2; points++) {
    const double coarse = quadrature_panels(runge, &width, 0, 2, points, 32) - atan(2);
    const double fine = quadrature_panels(runge, &width, 0, 2, points, 64) - atan(2);
    assert_close(log2(coarse / fine), 2 * points, 0.02);
  }
}

static void halving_resolves_a_peak(void **state) {
  (void)state;
  const double steepness = 1e4;
  assert_close(quadrature_adaptive(runge, &steepness, -1, 2, 1e-13), (atan(100) + atan(200)) / 100, 1e-14);
}

static void lagrange_weights_give_the_taylor_series_of_a_polynomial(void **state) {
  (void)state;
  uint64_t seed = 3;
  for (int trial = 0; trial < 100; trial++) {
    const int count = 4 + trial % 4;
    const double x = count * random_uniform(&seed), root = random_uniform(&seed);
    double nodes[8], sums[4] = {0};
    for (int j = 0; j < count; j++) nodes[j] = j + (trial % 3 ? 0.5 * random_uniform(&seed) : 0);
    for (int j = 0; j < count; j++) {
      double taylor[4];
      lagrange_taylor(count, trial % 3 ? nodes : NULL, j, x, 4, taylor);
      for (int t = 0; t < 4; t++) sums[t] += taylor[t] * pow(nodes[j] - root, 3);
    }
    const double wanted[] = {pow(x - root, 3), 3 * pow(x - root, 2), 3 * (x - root), 1};
    for (int t = 0; t < 4; t++) assert_close(sums[t], wanted[t], 1e-10);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_gauss_rule_is_exact_to_its_degree_and_no_further),
      cmocka_unit_test(panels_converge_at_twice_the_points),
      cmocka_unit_test(halving_resolves_a_peak),
      cmocka_unit_test(lagrange_weights_give_the_taylor_series_of_a_polynomial),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
