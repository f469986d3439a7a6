// Stability regions against theory, and against running the recurrences themselves.
#include "numerics/integrators/region.h"
#include "testing.h"

static RegionFacts facts_of(const Integrator *method) {
  Region region = region_of(method);
  return region_facts(&region);
}

static void implicit_families_have_their_stability(void **state) {
  (void)state;
  static const struct {
    TableauFamily family;
    bool l_stable, algebraic, symplectic;
  } families[] = {{TABLEAU_GAUSS, false, true, true},          {TABLEAU_RADAU_IA, true, true, false},
                  {TABLEAU_RADAU_IIA, true, true, false},      {TABLEAU_LOBATTO_IIIA, false, false, false},
                  {TABLEAU_LOBATTO_IIIB, false, false, false}, {TABLEAU_LOBATTO_IIIC, true, true, false}};
  for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
    for (int s = 2; s < 20; s += s < 6 ? 1 : 11) {
      Integrator method = {.is_multistep = false};
      tableau_of_family(families[i].family, s, &method.tableau);
      const RegionFacts facts = facts_of(&method);
      assert_true(facts.a_stable);
      assert_int_equal(facts.l_stable, families[i].l_stable);
      assert_int_equal(tableau_is_algebraically_stable(&method.tableau), families[i].algebraic);
      assert_int_equal(tableau_is_symplectic(&method.tableau), families[i].symplectic);
    }
  }
}

// R is a Chebyshev polynomial, which touches 1 and -1 all along its interval of length 2 s^2.
static void chebyshev_methods_reach_their_limit(void **state) {
  (void)state;
  for (int s = 2; s <= 40; s += 19) {
    Integrator method = {.tableau.stages = s};
    Tableau *tableau = &method.tableau;
    for (int i = 1; i <= s; i++)
      for (int j = 0; j < i; j++) (i < s ? tableau->a[i] : tableau->b)[j] = (j ? 2.0 * (i - j) : i) / (s * s);
    const RegionFacts facts = facts_of(&method);
    assert_close(intervals_limit(&facts.real), 2 * s * s, 1e-8 * s * s);
  }
}

// A stage that nothing uses, with its pole in the left half-plane, and a stage that repeats another.
static void idle_stages_cancel(void **state) {
  (void)state;
  const Integrator method = {
      .tableau = {4, {{-1}, {0, 0.5}, {0, 0, 0.5}, {1, 0, 0, -1}}, {0, 0.25, 0.75, 0}, {-1, 0.5, 0.5, 0}}};
  const Region region = region_of(&method);
  assert_int_equal(region.numerator.degree, 1);
  assert_int_equal(region.denominator.degree, 1);
  assert_close((double)creall(region.denominator.c[1]), -0.5, 1e-14);
  assert_true(facts_of(&method).a_stable);
}

// |R| is 1 on the imaginary axis, as for an A-stable method, but the pole is on the wrong side.
static void a_pole_on_the_left_is_unstable(void **state) {
  (void)state;
  const RegionFacts facts = facts_of(&(Integrator){.tableau = {1, {{-0.5}}, {-1}, {-0.5}}});
  assert_false(facts.a_stable);
  assert_int_equal(facts.real.count, 0);
}

static void theta_methods_are_a_stable_from_a_half(void **state) {
  (void)state;
  for (int digits = 2; digits <= 10; digits += 2) {
    for (int sign = -1; sign <= 1; sign += 2) {
      const double theta = 0.5 + sign * pow(10, -digits);
      const Integrator forms[] = {{.tableau = {1, {{theta}}, {1}, {theta}}},
                                  {.is_multistep = true, .multistep = {1, {-1, 1}, {1 - theta, theta}}}};
      for (int form = 0; form < 2; form++) {
        const RegionFacts facts = facts_of(&forms[form]);
        assert_int_equal(facts.a_stable, sign > 0);
        if (sign < 0) assert_close(intervals_limit(&facts.real) * (0.5 - theta), 1, 1e-3);
      }
    }
  }
}

static void multiply(Multistep *method, double linear, double constant) {
  method->steps += 2;
  for (int j = method->steps; j >= 0; j--)
    method->alpha[j] =
        constant * method->alpha[j] + (j > 0 ? linear * method->alpha[j - 1] : 0) + (j > 1 ? method->alpha[j - 2] : 0);
}

static void the_root_condition_sees_repeated_roots(void **state) {
  (void)state;
  uint64_t seed = 3;
  for (int trial = 0; trial < 300; trial++) {
    const double radii[] = {1, 0.999, 0.5, 1.000001}, radius = radii[trial % 4];
    const double linear = -2 * radius * cos(0.4 + 2.3 * random_uniform(&seed));
    const int copies = 1 + trial % 3;
    Multistep method = {1, {-1, 1}};
    for (int copy = 0; copy < copies; copy++) multiply(&method, linear, radius * radius);
    double largest;
    assert_int_equal(multistep_is_zero_stable(&method, &largest), radius < 1 || (radius == 1 && copies == 1));
    assert_close(largest, fmax(radius, 1), 1e-9);
  }
}

// The mean growth in a step of the recurrence itself.
static double growth(const Multistep *method, double complex z) {
  enum { STEPS = 8000 };
  const int k = method->steps;
  double complex y[MULTISTEP_MAX_STEPS + 1] = {1, -0.3, 0.7};
  double logarithm = 0;
  for (int step = 0; step < 2 * STEPS; step++) {
    double size = 0;
    y[k] = 0;
    for (int j = 0; j < k; j++) y[k] -= (method->alpha[j] - z * method->beta[j]) * y[j] / (1 - z * method->beta[k]);
    for (int j = 0; j < k; j++) size += fabs(creal(y[j + 1])) + fabs(cimag(y[j + 1]));
    for (int j = 0; j < k; j++) y[j] = y[j + 1] / size;
    if (step >= STEPS) logarithm += log(size);
  }
  return exp(logarithm / STEPS);
}

static void random_methods_turn_unstable_at_their_limits(void **state) {
  (void)state;
  uint64_t seed = 11;
  int finite = 0;
  for (int trial = 0; trial < 24; trial++) {
    Integrator method = {.is_multistep = true, .multistep = {1, {-1, 1}}};
    Multistep *m = &method.multistep;
    multiply(m, random_uniform(&seed) - 0.5, 0.4 * random_uniform(&seed));
    for (int j = 0; j <= 3; j++) m->beta[j] = random_uniform(&seed) - 0.2 + 0.1 * j;
    const RegionFacts facts = facts_of(&method);
    const double limit = intervals_limit(&facts.real);
    for (int i = 1; i < 8 && limit > 0; i++) assert_true(growth(m, -fmin(limit, 50) * i / 8) < 1);
    if (limit == 0 || isinf(limit)) continue;
    assert_close(growth(m, -limit), 1, 5e-4);
    finite++;
  }
  assert_true(finite >= 10);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(implicit_families_have_their_stability),
      cmocka_unit_test(chebyshev_methods_reach_their_limit),
      cmocka_unit_test(idle_stages_cancel),
      cmocka_unit_test(a_pole_on_the_left_is_unstable),
      cmocka_unit_test(theta_methods_are_a_stable_from_a_half),
      cmocka_unit_test(the_root_condition_sees_repeated_roots),
      cmocka_unit_test(random_methods_turn_unstable_at_their_limits),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
