// The steppers on damped, driven oscillators with an exact solution. Nothing here is a Fourier transform or a fibre.
#include "numerics/spectral/stepper_private.h"
#include "parallel.h"

#include <float.h>

enum { MODES = 24 };

static const struct {
  const char *type;
  int order, evaluations; // in a fixed step
} types[] = {
    {SPECTRAL_ETD4, 4, 4}, {SPECTRAL_ERK54, 5, 6},      {SPECTRAL_ERK43, 4, 4},
    {SPECTRAL_RK4, 4, 4},  {SPECTRAL_SPLIT_STEP, 2, 4},
};
enum { TYPES = sizeof types / sizeof *types };

// u' = L u + i cubic exp(-t) |u|^2 u + force exp(i drive t), with one of `cubic` and `force` 0.
typedef struct {
  double cubic, force, stiffness, breaks_at;
  double turning[3]; // the drive of a mode is turning . (1, kx, ky)
  double kx[MODES], ky[MODES];
  PetscInt first, count;
  TS ts;
  Vec u;
} Problem;

static Complex linear(const Problem *p, PetscInt i) {
  const double k = p->first + i;
  return complex_of(-0.05 * k, p->stiffness * (k - 7) * (k - 7) / 100);
}

static Complex start(const Problem *p, PetscInt i) { return complex_of(1, 0.1 * (p->first + i)) / 2; }

static double drive(const Problem *p, PetscInt i) {
  return p->turning[0] + p->turning[1] * p->kx[i] + p->turning[2] * p->ky[i];
}

static Complex exact(const Problem *p, PetscInt i, double t) {
  const Complex l = linear(p, i), w = complex_of(0, drive(p, i)), u = start(p, i);
  const double decay = 1 - 2 * creal(l), phase = p->cubic * abs_squared(u) * (1 - exp(-decay * t)) / decay;
  const Complex forced = cabs(w - l) > 1e-20 ? (cexp(w * t) - cexp(l * t)) / (w - l) : t;
  return u * cexp(l * t + complex_of(0, phase)) + p->force * forced;
}

static PetscErrorCode nonlinear(TS ts, PetscReal t, Vec in, Vec out, void *context) {
  const Problem *p = context;
  const Complex *u;
  Complex *n;
  (void)ts;
  PetscCall(VecGetArrayRead(in, (const PetscScalar **)&u));
  PetscCall(VecGetArrayWrite(out, (PetscScalar **)&n));
  for (PetscInt i = 0; i < p->count; i++) {
    n[i] = p->cubic * exp(-t) * abs_squared(u[i]) * times_i(u[i]) + p->force * cexp(complex_of(0, drive(p, i) * t));
    if (p->breaks_at > 0 && t > p->breaks_at && p->first + i == MODES - 1) n[i] = NAN;
  }
  PetscCall(VecRestoreArrayRead(in, (const PetscScalar **)&u));
  PetscCall(VecRestoreArrayWrite(out, (PetscScalar **)&n));
  return PETSC_SUCCESS;
}

static void fill(const Problem *p, Vec vec, Complex (*value)(const Problem *, PetscInt)) {
  Complex *entries;
  ok(VecGetArrayWrite(vec, (PetscScalar **)&entries));
  for (PetscInt i = 0; i < p->count; i++) entries[i] = value(p, i);
  ok(VecRestoreArrayWrite(vec, (PetscScalar **)&entries));
}

typedef struct {
  double error, time;
  PetscInt steps;
  TSConvergedReason reason;
  SpectralHistory history;
} Outcome;

static void set_up(Problem *p, const char *type) {
  Vec diagonal;
  ok(VecCreate(PETSC_COMM_WORLD, &p->u));
  ok(VecSetSizes(p->u, PETSC_DECIDE, 2 * MODES));
  ok(VecSetBlockSize(p->u, 2));
  ok(VecSetUp(p->u));
  ok(VecGetOwnershipRange(p->u, &p->first, &p->count));
  p->count = (p->count - p->first) / 2;
  p->first /= 2;
  for (PetscInt i = 0; i < p->count; i++) p->kx[i] = (p->first + i) % 6, p->ky[i] = floor((p->first + i) / 6.0);
  fill(p, p->u, start);
  ok(VecDuplicate(p->u, &diagonal));
  fill(p, diagonal, linear);

  ok(spectral_ts_register());
  ok(TSCreate(PETSC_COMM_WORLD, &p->ts));
  ok(TSSetType(p->ts, type));
  ok(TSSetRHSFunction(p->ts, NULL, nonlinear, p));
  ok(spectral_ts_set_linear(p->ts, diagonal));
  ok(spectral_ts_set_wave_numbers(p->ts, 2, (const double *[]){p->kx, p->ky}));
  ok(VecDestroy(&diagonal));
  ok(TSSetMaxTime(p->ts, 1));
  ok(TSSetTimeStep(p->ts, 1e-3));
  ok(TSSetExactFinalTime(p->ts, TS_EXACTFINALTIME_MATCHSTEP));
  ok(TSSetErrorIfStepFails(p->ts, PETSC_FALSE));
}

static double relative_error(const Problem *p, double t) {
  const Complex *u;
  double sums[2] = {0};
  ok(VecGetArrayRead(p->u, (const PetscScalar **)&u));
  for (PetscInt i = 0; i < p->count; i++) {
    sums[0] += abs_squared(u[i] - exact(p, i, t));
    sums[1] += abs_squared(exact(p, i, t));
  }
  ok(VecRestoreArrayRead(p->u, (const PetscScalar **)&u));
  MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return sqrt(sums[0] / sums[1]);
}

static Outcome solve(Problem p, const char *type, SpectralControl wanted, double tolerance) {
  SpectralControl *control;
  SpectralClock clock;
  Outcome outcome;
  set_up(&p, type);
  ok(spectral_ts_control(p.ts, &control));
  *control = wanted;
  ok(TSSetTolerances(p.ts, 0, NULL, tolerance, NULL));
  ok(TSSolve(p.ts, p.u));
  ok(TSGetTime(p.ts, &outcome.time));
  ok(TSGetStepNumber(p.ts, &outcome.steps));
  ok(TSGetConvergedReason(p.ts, &outcome.reason));
  ok(spectral_ts_read_clock(p.ts, &clock));
  outcome.history = clock.history;
  outcome.error = relative_error(&p, outcome.time);
  ok(TSDestroy(&p.ts));
  ok(VecDestroy(&p.u));
  return outcome;
}

static Outcome in_steps(Problem p, const char *type, int steps) {
  return solve(p, type, (SpectralControl){.fixed = true, .most = 1.0 / steps}, 0);
}

static const Problem cubic = {.cubic = 2, .stiffness = 1, .turning = {0.3}};

static void orders_are_as_claimed(void **unused) {
  (void)unused;
  const Problem problems[] = {{.cubic = 2, .stiffness = 8}, {.force = 1, .stiffness = 3, .turning = {40, 1.3}}};
  for (int i = 0; i < TYPES; i++)
    for (int p = 0; p < 2; p++) {
      if (p == 1 && (i == 0 || i == 1)) continue; // the frame takes up the drive, and erk54's quadrature has order 6
      const Outcome coarse = in_steps(problems[p], types[i].type, 64), fine = in_steps(problems[p], types[i].type, 128);
      assert_close(log2(coarse.error / fine.error), types[i].order, 0.25);
      assert_int_equal(fine.steps, 128);
      assert_int_equal(fine.history.evaluations - coarse.history.evaluations, 64 * types[i].evaluations);
    }
}

static void the_linear_part_is_exact_however_stiff(void **unused) {
  (void)unused;
  for (int i = 0; i < TYPES; i++)
    assert_close(in_steps((Problem){.stiffness = 1e4, .turning = {0.3}}, types[i].type, 3).error, 0, 1e-11);
}

// A constant force is integrated exactly only if the phi functions are right, on both sides of their switch.
static void etd_is_exact_for_a_constant_force(void **unused) {
  (void)unused;
  for (int decade = -3; decade <= 3; decade++) {
    const Problem p = {.force = 1, .stiffness = pow(10, decade), .turning = {1e-30}};
    assert_close(in_steps(p, SPECTRAL_ETD4, 2).error, 0, 1e-12);
  }
}

static void errors_follow_the_tolerance(void **unused) {
  (void)unused;
  for (int i = 0; i < TYPES; i++) {
    const Outcome loose = solve(cubic, types[i].type, (SpectralControl){0}, 1e-6);
    const Outcome tight = solve(cubic, types[i].type, (SpectralControl){0}, 1e-9);
    assert_true(loose.time == 1 && tight.time == 1);
    assert_true(loose.error < 1e-6 * loose.steps && tight.error < 1e-9 * tight.steps);
    assert_true(tight.error < loose.error / 50);
    assert_true(tight.history.rejections <= 2);
  }
}

// The embedded estimate is 0 when N does not depend on u. Without wave numbers, no frame takes up these drives.
static void etd_sees_the_error_of_its_quadrature(void **unused) {
  (void)unused;
  Problem p = {.force = 1, .stiffness = 1, .turning = {-50, 20.3}};
  set_up(&p, SPECTRAL_ETD4);
  ok(spectral_ts_set_wave_numbers(p.ts, 0, NULL));
  ok(TSSetTolerances(p.ts, 0, NULL, 1e-8, NULL));
  ok(TSSolve(p.ts, p.u));
  assert_close(relative_error(&p, 1), 0, 1e-6);
  ok(TSDestroy(&p.ts));
  ok(VecDestroy(&p.u));
}

static void the_frame_finds_the_drive(void **unused) {
  (void)unused;
  const Problem p = {.force = 1, .stiffness = 1, .turning = {-50, 20.3, 11}};
  const Outcome outcome = solve(p, SPECTRAL_ETD4, (SpectralControl){0}, 1e-8);
  for (int term = 0; term < 3; term++) assert_close(outcome.history.frame[term], p.turning[term], 1e-6);
  assert_close(outcome.error, 0, 1e-8);
  assert_in_range(outcome.steps, 1, 15);
}

static void a_failed_step_keeps_the_last_good_state(void **unused) {
  (void)unused;
  Problem p = cubic;
  p.breaks_at = 0.42;
  for (int i = 0; i < TYPES; i++) {
    const Outcome fixed = in_steps(p, types[i].type, 20);
    assert_int_equal(fixed.reason, TS_DIVERGED_NONLINEAR_SOLVE);
    assert_close(fixed.time, 0.4, 1e-14);
    assert_close(fixed.error, 0, 1e-3);
    const Outcome adaptive = solve(p, types[i].type, (SpectralControl){.least = 1e-6}, 1e-8);
    assert_int_equal(adaptive.reason, TS_DIVERGED_NONLINEAR_SOLVE);
    assert_close(adaptive.time, 0.42, 1e-5);
    assert_close(adaptive.error, 0, 1e-6);
    const Outcome collapsed = solve(cubic, types[i].type, (SpectralControl){.least = 0.2}, 1e-10);
    assert_int_equal(collapsed.reason, TS_DIVERGED_STEP_REJECTED);
    assert_close(collapsed.error, 0, 1e-15);
  }
}

static void exponentials_match_the_library(void **unused) {
  (void)unused;
  enum { COUNT = 1001 };
  uint64_t seed = 3;
  Complex exponents[COUNT], results[COUNT];
  for (int i = 0; i < COUNT; i++)
    exponents[i] = complex_of(-floor(i / 300.0), (random_uniform(&seed) - 0.5) * pow(10, i % 30 - 8));
  spectral_exponentials(COUNT, 0.5, exponents, results);
  for (int i = 0; i < COUNT; i++) {
    const Complex wanted = cexp(0.5 * exponents[i]);
    assert_close(cabs(results[i] - wanted), 0, DBL_EPSILON * (3 + fabs(cimag(exponents[i]))));
    assert_close(cabs(results[i]), cabs(wanted), 3 * DBL_EPSILON);
  }
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(orders_are_as_claimed),
      cmocka_unit_test(the_linear_part_is_exact_however_stiff),
      cmocka_unit_test(etd_is_exact_for_a_constant_force),
      cmocka_unit_test(errors_follow_the_tolerance),
      cmocka_unit_test(etd_sees_the_error_of_its_quadrature),
      cmocka_unit_test(the_frame_finds_the_drive),
      cmocka_unit_test(a_failed_step_keeps_the_last_good_state),
      cmocka_unit_test(exponentials_match_the_library),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
