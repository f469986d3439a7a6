#include "rates.h"

enum { MOST = 160 };

static void log_weights(int family, int m, long double *weights) {
  weights[0] = 0;
  for (int k = 1; k <= m; k++) weights[k] = weights[k - 1] - log_rate(family, k, m);
}

typedef struct {
  long double weights[MOST + 1], site[MOST + 1], largest[MOST + 1], log_partition;
} Census;

// Visits every configuration.
static void enumerate(Census *census, int sites, int left, int largest, long double weight) {
  if (sites > 1) {
    for (int k = 0; k <= left; k++)
      enumerate(census, sites - 1, left - k, PetscMax(largest, k), weight + census->weights[k]);
    return;
  }
  const long double probability = expl(weight + census->weights[left] - census->log_partition);
  census->site[left] += probability;
  census->largest[PetscMax(largest, left)] += probability;
}

static void agrees_with_enumeration(void **state) {
  (void)state;
  const int shapes[][2] = {{1, 0}, {1, 1}, {1, 40}, {4, 0}, {9, 1}, {2, 2}, {2, 131}, {3, 50}, {5, 8}, {6, 6}, {35, 2}};
  for (int family = 0; family < FAMILIES; family++) {
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
      const int n = shapes[i][0], m = shapes[i][1];
      ZrpLaw law = solve(PETSC_COMM_WORLD, family, n, m, 1e-18);
      Census census = {.log_partition = logl(law.partition.mantissa) + law.partition.exponent * logl(2)};
      log_weights(family, m, census.weights);
      enumerate(&census, n, m, 0, 0);
      for (int k = 0; k <= m; k++) { // as the laws sum to 1, this checks the partition function too
        assert_close(law.site[k], census.site[k], 1e-13 * census.site[k] + 1e-300);
        assert_close(law.largest[k], census.largest[k], 1e-13 * census.largest[k] + 1e-17);
      }
      free_law(&law);
    }
  }
}

// The logarithms of the coefficients of a * b, the slow and plain way.
static void log_product(const double *a, const double *b, int m, double *product) {
  for (int s = m; s >= 0; s--) {
    double top = -INFINITY, sum = 0;
    for (int k = 0; k <= s; k++) top = larger(top, a[k] + b[s - k]);
    for (int k = 0; k <= s; k++)
      if (a[k] + b[s - k] > top - 40) sum += exp(a[k] + b[s - k] - top);
    product[s] = top + log(sum);
  }
}

// Of the configurations with no site above `cap`.
static double log_partition(const long double *weights, int64_t n, int m, int cap) {
  double square[MOST + 1], power[MOST + 1];
  for (int k = 0; k <= m; k++) square[k] = k <= cap ? (double)weights[k] : -INFINITY, power[k] = k ? -INFINITY : 0;
  for (; n > 0; n /= 2) {
    if (n % 2) log_product(power, square, m, power);
    log_product(square, square, m, square);
  }
  return power[m];
}

// Far into the lower tail too, where sites crowd into a band.
static void agrees_with_capped_partition_functions(void **state) {
  (void)state;
  const int shapes[][2] = {{100, 100}, {33, 160}, {40, 150}, {1000000, 70}};
  uint64_t seed = 1;
  for (int family = 0; family < FAMILIES; family++) {
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
      const int n = shapes[i][0], m = shapes[i][1];
      const double tolerance = (family + i) % 2 ? 1e-18 : 1e-200;
      long double weights[MOST + 1];
      log_weights(family, m, weights);
      ZrpLaw law = solve(PETSC_COMM_WORLD, family, n, m, tolerance);
      const double whole = log_partition(weights, n, m, m), rounding = 1e-12 + 1e-14 * fabs(whole);
      assert_close(wide_log(law.partition), whole, rounding);
      double below = 0;
      for (int k = 0, next = 1; k <= m; k++) {
        below += law.largest[k];
        if (k < next && k < m) continue;
        next += 1 + (int)(1.5 * k * random_uniform(&seed));
        const double wanted = exp(log_partition(weights, n, m, k) - whole);
        assert_close(below, wanted, 2 * rounding * wanted + 100 * tolerance);
      }
      free_law(&law);
    }
  }
}

static void matches_closed_forms(void **state) {
  (void)state;
  const double n = 1500, m = 4000;
  ZrpLaw law = solve(PETSC_COMM_WORLD, CONSTANT, (int64_t)n, (int64_t)m, 1e-18);
  assert_close(wide_log(law.partition), lgamma(n + m) - lgamma(n) - lgamma(m + 1), 1e-10);
  assert_close(wide_value(law.hop_rate), m / (n + m - 1), 1e-13);
  free_law(&law);
  law = solve(PETSC_COMM_WORLD, LINEAR, (int64_t)n, (int64_t)m, 1e-18);
  assert_close(wide_log(law.partition), m * log(n) - lgamma(m + 1), 1e-10);
  assert_close(law.site[0], exp(m * log1p(-1 / n)), 1e-13);
  free_law(&law);
}

// The bands are found apart from each other and from the partition function, so their sum is a real check.
static void sums_to_one_on_any_ranks(void **state) {
  (void)state;
  const int shapes[][2] = {{700, 1100}, {12, 1200}};
  for (int family = 0; family < FAMILIES; family++) {
    for (int i = 0; i < 2; i++) {
      const int n = shapes[i][0], m = shapes[i][1];
      ZrpLaw shared = solve(PETSC_COMM_WORLD, family, n, m, 1e-18), alone = solve(PETSC_COMM_SELF, family, n, m, 1e-18);
      double total = 0, particles = 0;
      for (int k = 0; k <= m; k++) total += shared.largest[k], particles += shared.site[k] * k * n;
      assert_close(total, 1, 2e-13);
      assert_close(particles, m, 2e-13 * m);
      assert_memory_equal(shared.largest, alone.largest, (m + 1) * sizeof(double));
      free_law(&shared), free_law(&alone);
    }
  }
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(agrees_with_enumeration), cmocka_unit_test(agrees_with_capped_partition_functions),
      cmocka_unit_test(matches_closed_forms), cmocka_unit_test(sums_to_one_on_any_ranks)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
