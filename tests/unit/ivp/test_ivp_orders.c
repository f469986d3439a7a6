// Every method on small systems with exact solutions.
#include "parallel.h"

#include "formula/expression.h"
#include "formula/system.h"
#include "numerics/integrators/ts/ivp.h"

#include <string.h>

// Each has the solution x = 1 / (1 + t^2), y = cos(3 t).
static const char *const nonlinear[] = {"-2*t*x^2 + x*sin(y - cos(3*t))",
                                        "-3*sin(3*t) - y*(x^2*(1 + t^2)^2 - 1)/4 - y^3/3 + cos(3*t)^3/3"};
static const char *const linear[] = {"-2*t/(1 + t^2)^2 - 2*(y - cos(3*t))",
                                     "-3*sin(3*t) + 2*(x - 1/(1 + t^2)) - (y - cos(3*t))"};
static const char *const stiff[] = {"-2*t*x^2 + x*sin(y - cos(3*t))", "-3*sin(3*t) - 1e6*(1 + x^2)*(y - cos(3*t))"};

static const char *const one_order =
    "euler midpoint heun ralston kutta3 ssprk3 rk4 rk38 rk23 bogacki-shampine fehlberg4 fehlberg5 cash-karp "
    "dormand-prince dop853 backward-euler implicit-midpoint trapezoidal dirk2 tr-bdf2 sdirk2 sdirk3 sdirk4 gauss1 "
    "gauss2 "
    "gauss3 gauss4 radau-ia2 radau-ia3 radau-iia1 radau-iia2 radau-iia3 radau-iia4 radau-iia5 lobatto-iiia2 "
    "lobatto-iiia3 lobatto-iiia4 lobatto-iiib2 lobatto-iiib3 lobatto-iiib4 lobatto-iiic2 lobatto-iiic3 lobatto-iiic4 "
    "ab1 ab2 ab3 ab4 ab5 ab6 am1 am2 am3 am4 am5 am6 bdf1 bdf2 bdf3 bdf4 bdf5 bdf6 simpson leapfrog nystrom3 "
    "milne-simpson4 abm1 abm2 abm3 abm4 abm5 abm6 taylor1 taylor2 taylor3 taylor4 taylor6 taylor7";
static const char *const pade =
    "pade0-1 pade1-0 pade1-1 pade0-2 pade1-2 pade2-2 pade3-1 pade2-3 pade3-3 pade5-0 pade4-4";

static void rates(void *system, double t, const double *u, double *f) { system_rates(system, t, u, f); }

static void jacobian(void *system, double t, const double *u, double *dense) {
  const SystemPattern *pattern = system_pattern(system);
  const double *entries = system_jacobian(system, t, u);
  memset(dense, 0, 4 * sizeof(double));
  for (int i = 0; i < 2; i++)
    for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++) dense[2 * i + pattern->columns[k]] = entries[k];
}

static void series(void *system, double t, const double *u, double scale, int order, double *terms) {
  system_series(system, t, u, scale, order, terms);
}

static FormulaSystem *compile(const char *const *texts) {
  Phrase problem;
  FoveaFormula *formulas[2];
  for (int i = 0; i < 2; i++) formulas[i] = expression_parse(texts[i], &(Scope){"t x y"}, &problem);
  FormulaSystem *system = system_create(&(SystemEquations){{2, (const FoveaFormula **)formulas}});
  for (int i = 0; i < 2; i++) fovea_formula_free(formulas[i]);
  return system;
}

static PetscErrorCode unused_function(TS ts, PetscReal t, Vec u, Vec f, void *context) {
  (void)ts, (void)t, (void)u, (void)f, (void)context;
  return PETSC_ERR_PLIB;
}

typedef struct {
  double error, dense_error; // the largest, at the steps and between them
  IvpStatus status;
} Outcome;

static double error_at(double t, const double *u) {
  // NOLINTNEXTLINE(clang-analyzer-core.*): PETSc has filled it
  return fmax(fabs(u[0] - 1 / (1 + t * t)), fabs(u[1] - cos(3 * t)));
}

// With fixed steps if `step` is not 0. The end is no multiple of any step.
static Outcome run(const char *const *texts, const IvpMethod *method, double step, double tolerance) {
  const double end = 1.9876;
  FormulaSystem *system = compile(texts);
  double u[] = {1, 1}, between[2], t = 0;
  Outcome outcome = {0};
  Vec solution, dense;
  TS ts;
  ok(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, u, &solution));
  ok(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, between, &dense));
  ok(TSCreate(PETSC_COMM_SELF, &ts));
  ok(TSSetSolution(ts, solution));
  ok(TSSetRHSFunction(ts, NULL, unused_function, NULL));
  ok(ivp_configure(ts, method,
                   &(IvpProblem){system, system_pattern(system)->constant, .rates = rates, jacobian, series},
                   &(IvpControl){.fixed = step > 0, .check_stiffness = true}));
  ok(TSSetTolerances(ts, tolerance, NULL, tolerance, NULL));
  if (step > 0) ok(TSSetTimeStep(ts, step));
  ok(TSSetMaxTime(ts, end));
  while (t < end && ivp_status(ts)->steps < 20000) {
    const double before = t;
    if (TSStep(ts)) fail_msg("%s fails at t = %g with step %g", method->integrator.name, t, step);
    ok(TSGetTime(ts, &t));
    ok(TSInterpolate(ts, 0.7 * before + 0.3 * t, dense));
    outcome.error = fmax(outcome.error, error_at(t, u));
    outcome.dense_error = fmax(outcome.dense_error, error_at(0.7 * before + 0.3 * t, between));
  }
  outcome.status = *ivp_status(ts);
  ok(TSDestroy(&ts));
  ok(VecDestroy(&solution));
  ok(VecDestroy(&dense));
  system_free(system);
  return outcome;
}

static IvpMethod named(const char *name) {
  IvpMethod method;
  if (!ivp_method_find(name, &method)) fail_msg("there is no method %s", name);
  return method;
}

// From the smallest pair of steps whose errors are clear of rounding.
static void check_order(const char *const *texts, const IvpMethod *method, int order) {
  Outcome coarse, fine = run(texts, method, order > 7 ? 0.25 : 0.1, 0);
  double step = order > 7 ? 0.25 : 0.1;
  do {
    coarse = fine;
    fine = run(texts, method, step /= 2, 0);
  } while (fine.error > ldexp(2e-13, order) && step > 2e-3);
  const double observed = log2(coarse.error / fine.error), dense = log2(coarse.dense_error / fine.dense_error);
  if (!(observed > order - 0.3 && observed < order + 0.7 && dense > order - 0.5))
    fail_msg("%s has order %.2f, and %.2f between steps, wanted %d", method->integrator.name, observed, dense, order);
}

static void every_method_shows_its_order(void **state) {
  (void)state;
  for (int i = 0; i < words_count(one_order); i++) {
    const IvpMethod method = named(words_at(one_order, i).chars);
    check_order(nonlinear, &method, method.order);
  }
}

static void pade_approximants_keep_their_order_under_forcing(void **state) {
  (void)state;
  for (int i = 0; i < words_count(pade); i++) {
    const IvpMethod method = named(words_at(pade, i).chars);
    check_order(linear, &method, method.numerator + method.denominator);
  }
}

static void methods_given_as_data_show_their_order(void **state) {
  (void)state;
  uint64_t seed = 5;
  IvpMethod method;
  for (int stages = 1; stages <= 4; stages++) {
    Integrator collocation = {"collocation"};
    double nodes[4];
    for (int i = 0; i < stages; i++) nodes[i] = (i + 0.3 * random_uniform(&seed)) / stages;
    tableau_collocation(stages, nodes, &collocation.tableau);
    ivp_method_of(&collocation, &method);
    check_order(nonlinear, &method, stages);
  }
  // Its matrix lacks a second eigenvector.
  const double gamma = (3 + sqrt(3)) / 6;
  ivp_method_of(
      &(Integrator){"upper", .tableau = {2, {{gamma, 1 - 2 * gamma}, {0, gamma}}, {0.5, 0.5}, {1 - gamma, gamma}}},
      &method);
  check_order(nonlinear, &method, 3);
  ivp_method_of(&(Integrator){"own", .is_multistep = true, .multistep = {2, {-0.5, -0.5, 1}, {0.125, 1, 0.375}}},
                &method);
  check_order(nonlinear, &method, 3);
  method = named("rk4");
  method.doubling = true;
  check_order(nonlinear, &method, 4);
}

// The error may add up over the steps, but no step may exceed the tolerance by much.
static void check_tolerance(const char *const *texts, const char *name) {
  const IvpMethod method = named(name);
  const double tolerance = method.order == 1 || method.order == 2 ? 1e-5 : 1e-8;
  const Outcome outcome = run(texts, &method, 0, tolerance);
  const double allowed = tolerance * (double)(10 + 2 * outcome.status.steps);
  if (!(outcome.error < allowed && outcome.dense_error < allowed &&
        outcome.status.steps < (method.order < 3 && method.order ? 4000 : 1500)))
    fail_msg("%s has errors %g and %g in %d steps", name, outcome.error, outcome.dense_error,
             (int)outcome.status.steps);
}

static void every_method_follows_a_tolerance(void **state) {
  (void)state;
  const char *varying = "auto bdf adams taylor taylor40";
  for (int i = 0; i < words_count(one_order); i++) check_tolerance(nonlinear, words_at(one_order, i).chars);
  for (int i = 0; i < words_count(varying); i++) check_tolerance(nonlinear, words_at(varying, i).chars);
  for (int i = 0; i < words_count(pade); i++) check_tolerance(linear, words_at(pade, i).chars);
}

static void stiff_methods_take_few_steps_and_reuse_the_jacobian(void **state) {
  (void)state;
  const char *names = "auto bdf bdf3 tr-bdf2 sdirk4 radau-iia2 radau-iia3 radau-iia7 lobatto-iiic3";
  for (int i = 0; i < words_count(names); i++) check_tolerance(stiff, words_at(names, i).chars);
  const IvpMethod bdf = named("bdf");
  const Outcome outcome = run(stiff, &bdf, 0, 1e-10);
  assert_true(outcome.status.order >= 5);
  assert_true(outcome.status.jacobians < outcome.status.steps);
}

static void stiffness_is_seen_only_where_it_is(void **state) {
  (void)state;
  const IvpMethod automatic = named("auto"), explicit = named("dormand-prince");
  assert_int_equal(run(nonlinear, &automatic, 0, 1e-8).status.implicit_steps, 0);
  assert_int_equal(run(stiff, &automatic, 0, 1e-8).status.switches, 1);
  assert_int_equal(run(nonlinear, &explicit, 0, 1e-8).status.stiff_checks, 0);
  assert_true(run(stiff, &explicit, 0, 1e-8).status.stiff_checks > 10);
}

static int tests(void) {
  const struct CMUnitTest list[] = {
      cmocka_unit_test(every_method_shows_its_order),
      cmocka_unit_test(pade_approximants_keep_their_order_under_forcing),
      cmocka_unit_test(methods_given_as_data_show_their_order),
      cmocka_unit_test(every_method_follows_a_tolerance),
      cmocka_unit_test(stiff_methods_take_few_steps_and_reuse_the_jacobian),
      cmocka_unit_test(stiffness_is_seen_only_where_it_is),
  };
  return cmocka_run_group_tests(list, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, tests); }
