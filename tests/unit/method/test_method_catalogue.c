// The catalogue against the orders that its methods were published with.
#include "numerics/integrators/catalogue.h"
#include "testing.h"

#include <stdio.h>
#include <string.h>

static Integrator find(const char *format, int count) {
  char name[32];
  Integrator integrator;
  snprintf(name, sizeof name, format, count);
  if (!integrator_find(name, &integrator)) fail_msg("%s is not in the catalogue", name);
  return integrator;
}

// The dense output at theta is itself a Runge-Kutta method, with a step of theta h.
static int dense_order(const Tableau *tableau, double theta) {
  Tableau part = {.stages = tableau->dense_stages, .rounding = 1e-12};
  tableau_dense_weights(tableau, theta, part.b);
  for (int i = 0; i < part.stages; i++) {
    part.b[i] /= theta;
    part.c[i] = tableau->c[i] / theta;
    for (int j = 0; j < part.stages; j++) part.a[i][j] = tableau->a[i][j] / theta;
  }
  return tableau_order(&part, part.b);
}

static void published_methods_have_their_orders(void **state) {
  (void)state;
  static const struct {
    const char *name;
    int order, embedded, dense;
  } methods[] = {
      {"euler", 1, 0, 1},
      {"midpoint", 2, 1, 2},
      {"heun", 2, 1, 2},
      {"ralston", 2, 1, 2},
      {"kutta3", 3, 2, 0},
      {"ssprk3", 3, 2, 0},
      {"rk4", 4, 0, 3},
      {"rk38", 4, 0, 0},
      {"rk23", 3, 2, 0},
      {"bs3", 3, 2, 3},
      {"fehlberg4", 4, 5, 0},
      {"fehlberg5", 5, 4, 0},
      {"cash-karp", 5, 4, 0},
      {"dopri5", 5, 4, 4},
      {"dop853", 8, 5, 7},
      {"backward-euler", 1, 0, 1},
      {"trapezoidal", 2, 0, 2},
      {"dirk2", 2, 3, 0},
      {"TR-BDF2", 2, 3, 0},
      {"sdirk2", 2, 0, 0},
      {"sdirk3", 3, 2, 0},
      {"sdirk4", 4, 3, 3},
      {"implicit-midpoint", 2, 0, 1},
      {"Radau IIA 3", 5, 0, 3},
  };
  for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
    const Tableau tableau = find(methods[i].name, 0).tableau;
    const int got[] = {tableau_order(&tableau, tableau.b),
                       tableau.embedded ? tableau_order(&tableau, tableau.b_hat) : 0,
                       tableau.dense_degree ? dense_order(&tableau, 0.7) : 0};
    if (got[0] != methods[i].order || got[1] != methods[i].embedded || got[2] != methods[i].dense)
      fail_msg("%s has the orders %d, %d and %d", methods[i].name, got[0], got[1], got[2]);
    assert_true(tableau_has_row_sums(&tableau));
    double at_end[TABLEAU_MAX_STAGES];
    tableau_dense_weights(&tableau, 1, at_end);
    for (int j = 0; j < tableau.dense_stages; j++) assert_close(at_end[j], tableau.b[j], 1e-12);
  }
}

static void families_of_tableaux_have_their_orders(void **state) {
  (void)state;
  static const struct {
    const char *format;
    int order_lost, stage_order_lost;
  } families[] = {{"gauss%d", 0, 0},        {"radau-ia%d", 1, 1},     {"radau-iia%d", 1, 0},
                  {"lobatto-iiia%d", 2, 0}, {"lobatto-iiib%d", 2, 2}, {"lobatto-iiic%d", 2, 1}};
  for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
    for (int s = 2; s <= TABLEAU_MAX_STAGES; s += s < 8 ? 1 : 21) {
      const Tableau tableau = find(families[i].format, s).tableau;
      assert_int_equal(tableau_order(&tableau, tableau.b), 2 * s - families[i].order_lost);
      assert_int_equal(tableau_stage_order(&tableau), s - families[i].stage_order_lost);
    }
  }
}

static void families_of_multistep_methods_have_their_orders(void **state) {
  (void)state;
  for (int k = 1; k <= MULTISTEP_MAX_STEPS; k++) {
    const Multistep ab = find("ab%d", k).multistep, am = find("Adams-Moulton %d", k).multistep;
    const Multistep bdf = find("BDF%d", k).multistep;
    double constant;
    assert_int_equal(multistep_order(&ab, NULL), k);
    assert_int_equal(multistep_order(&am, NULL), k + 1);
    assert_int_equal(multistep_order(&bdf, &constant), k);
    assert_close(constant, -bdf.beta[k] / (k + 1), 1e-10);
    assert_true(multistep_is_zero_stable(&ab, NULL));
    assert_int_equal(multistep_is_zero_stable(&bdf, NULL), k <= 6);
  }
}

// The counts are those of the rooted trees; the norm is from Dormand and Prince's paper.
static void trees_are_counted_and_weighed(void **state) {
  (void)state;
  const Tableau dopri = find("dormand-prince", 0).tableau, dop853 = find("dop853", 0).tableau;
  assert_int_equal(tableau_order_by_trees(&dopri, dopri.b).conditions, 17);
  assert_close(tableau_order_by_trees(&dopri, dopri.b).error_norm, 3.99e-4, 1e-6);
  assert_int_equal(tableau_order_by_trees(&dop853, dop853.b).conditions, 200);
}

static void a_wrong_node_lowers_the_order(void **state) {
  (void)state;
  Tableau tableau = find("rk4", 0).tableau;
  tableau.c[1] += 0.1;
  tableau.c[2] -= 0.1;
  assert_int_equal(tableau_order(&tableau, tableau.b), 2);
}

// Collocation has the order of its quadrature rule, which is s for nodes in no special place.
static void collocation_on_random_nodes_has_its_order(void **state) {
  (void)state;
  uint64_t seed = 7;
  for (int trial = 0; trial < 40; trial++) {
    const int s = 1 + trial % 8;
    double nodes[8];
    Tableau tableau;
    for (int i = 0; i < s; i++) nodes[i] = (i + 0.8 * random_uniform(&seed)) / s;
    tableau_collocation(s, nodes, &tableau);
    assert_int_equal(tableau_order(&tableau, tableau.b), s);
    assert_int_equal(dense_order(&tableau, 0.61), s);
  }
}

static void only_known_names_are_found(void **state) {
  (void)state;
  Integrator integrator;
  static const char *const unknown[] = {"", "bdf", "bdf0", "bdf31", "bdf3x", "gauss51", "lobatto-iiia1", "rk"};
  for (size_t i = 0; i < sizeof unknown / sizeof *unknown; i++) assert_false(integrator_find(unknown[i], &integrator));
  char names[] = INTEGRATOR_NAMES;
  for (char *name = strtok(names, ",; "); name; name = strtok(NULL, ",; ")) {
    if (strstr("with N stages steps", name)) continue;
    if (strchr(name, 'N')) *strchr(name, 'N') = '3';
    assert_true(integrator_find(name, &integrator));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(published_methods_have_their_orders),
      cmocka_unit_test(families_of_tableaux_have_their_orders),
      cmocka_unit_test(families_of_multistep_methods_have_their_orders),
      cmocka_unit_test(trees_are_counted_and_weighed),
      cmocka_unit_test(a_wrong_node_lowers_the_order),
      cmocka_unit_test(collocation_on_random_nodes_has_its_order),
      cmocka_unit_test(only_known_names_are_found),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
