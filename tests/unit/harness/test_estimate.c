#include "testing.h"

#include "harness/run/estimate.h"

// Errors that shrink by a ratio other than the one the model expects.
static void bounds_the_error_of_geometric_sequences(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int trial = 0; trial < 1000; trial++) {
    const double expected = 0.05 + 0.6 * random_uniform(&seed), ratio = 0.01 + 0.85 * random_uniform(&seed);
    const double errors[] = {1, ratio, ratio * ratio};
    const Gap before = {errors[0] - errors[1], expected}, latest = {errors[1] - errors[2], expected};
    const double estimate = estimate_error(before, latest);
    assert_true(estimate >= errors[2]);
    if (ratio > fmax(expected, 0.25)) assert_true(estimate <= 2 * errors[2]);
    if (fabs(ratio / expected - 1) < 0.1) assert_true(estimate_order_holds(before, latest));
    if (fabs(ratio / expected - 1) > 0.3) assert_false(estimate_order_holds(before, latest));
  }
}

static void distrusts_what_it_has_not_seen(void **state) {
  (void)state;
  assert_false(estimate_order_holds((Gap){0}, (Gap){1, 0.25}));
  assert_true(estimate_error((Gap){0}, (Gap){1, 1e-3}) >= 0.5);
  assert_true(estimate_error((Gap){1, 0.25}, (Gap){2, 0.25}) >= 20); // diverging
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(bounds_the_error_of_geometric_sequences),
                                     cmocka_unit_test(distrusts_what_it_has_not_seen)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
