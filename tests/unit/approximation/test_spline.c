// The interpolation of tables.
#include "numerics/approximation/spline.h"
#include "parallel.h"

enum { MOST = 81 };

// Uneven points from 0 to 1.
static void place(int count, double *x) {
  for (int i = 0; i < count; i++) x[i] = (i + (i % (count - 1) ? 0.3 * sin(7.0 * i) : 0)) / (count - 1);
}

static void polynomials_are_reproduced_with_any_number_of_points(void **unused) {
  (void)unused;
  for (int degree = 3; degree <= 5; degree += 2)
    for (int count = 2; count < 15; count++) {
      const int power = PetscMin(degree, count - 1);
      double x[MOST], y[MOST];
      Spline curve;
      place(count, x);
      for (int i = 0; i < count; i++) y[i] = pow(x[i] + 1, power);
      assert_int_equal(spline_create(count, x, y, degree, &curve), 0);
      for (int i = 0; i <= 50; i++) {
        assert_close(spline_at(&curve, i / 50.0, 0), pow(i / 50.0 + 1, power), 1e-11);
        assert_close(spline_at(&curve, i / 50.0, 1), power * pow(i / 50.0 + 1, power - 1), 1e-9);
      }
      spline_integrate(&curve);
      assert_close(spline_at(&curve, 0.9, 0), (pow(1.9, power + 1) - 1) / (power + 1), 1e-11);
      spline_free(&curve);
    }
}

static double largest_error(int count, int degree) {
  double x[MOST], y[MOST], error = 0;
  Spline curve;
  for (int i = 0; i < count; i++) x[i] = sinh((double)i / (count - 1)), y[i] = exp(2 * x[i]);
  assert_int_equal(degree ? spline_create(count, x, y, degree, &curve) : spline_create_monotone(count, x, y, &curve),
                   0);
  for (int i = 0; i <= 2000; i++)
    error = fmax(error, fabs(spline_at(&curve, sinh(i / 2e3), 0) - exp(2 * sinh(i / 2e3))));
  spline_free(&curve);
  return error;
}

static void errors_fall_at_the_full_order(void **unused) {
  (void)unused;
  assert_close(log2(largest_error(41, 5) / largest_error(81, 5)), 6, 0.2);
  assert_close(log2(largest_error(41, 3) / largest_error(81, 3)), 4, 0.2);
  assert_close(log2(largest_error(41, 0) / largest_error(81, 0)), 4, 0.2);
}

static void a_spike_draws_no_overshoot(void **unused) {
  (void)unused;
  double x[9];
  const double y[] = {0.2, 0.2, 0.21, 50, 0.3, 0, 0, 3, 900};
  Spline curve;
  place(9, x);
  assert_int_equal(spline_create_monotone(9, x, y, &curve), 0);
  for (int piece = 0; piece < 8; piece++)
    for (int i = 0; i <= 40; i++) {
      const double value = spline_at(&curve, x[piece] + (x[piece + 1] - x[piece]) * i / 40, 0);
      assert_close(value, (y[piece] + y[piece + 1]) / 2, fabs(y[piece + 1] - y[piece]) / 2 + 1e-11);
    }
  assert_close(spline_at(&curve, 7, 0), 900, 1e-10);
  spline_free(&curve);
}

static void a_curve_goes_on_as_a_parabola(void **unused) {
  (void)unused;
  double x[7], y[7];
  Spline curve;
  place(7, x);
  for (int i = 0; i < 7; i++) y[i] = pow(x[i], 3);
  assert_int_equal(spline_create(7, x, y, 5, &curve), 0);
  assert_close(spline_continued(&curve, 3), 1 + 3 * 2 + 3 * 4, 1e-9);
  assert_close(spline_continued(&curve, -3), 0, 1e-9);
  spline_free(&curve);
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(polynomials_are_reproduced_with_any_number_of_points),
      cmocka_unit_test(errors_fall_at_the_full_order),
      cmocka_unit_test(a_spike_draws_no_overshoot),
      cmocka_unit_test(a_curve_goes_on_as_a_parabola),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
