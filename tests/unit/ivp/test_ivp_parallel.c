// The TS types on a distributed vector: m u' = D u - k u^3 + source on a ring, with u = cos(x - t) as its solution.
#include "parallel.h"

#include "numerics/integrators/ts/ivp.h"

#include <string.h>

enum { POINTS = 12, MAX_ENTRIES = 128 };

typedef struct {
  double cubic, mass;
  bool own_solver;
  Mat laplacian, jacobian, shifted;
  KSP ksp;
  Vec u;
  TS ts;
  PetscInt first, end;
} Ring;

static const double diffusion = 2;

static double exact(PetscInt i, double t) { return cos(2 * M_PI * (double)i / POINTS - t); }

static PetscErrorCode force(void *context, double t, Vec u, Vec f) {
  const Ring *ring = context;
  const double *values;
  double *out;
  PetscCall(MatMult(ring->laplacian, u, f));
  PetscCall(VecGetArrayRead(u, &values));
  PetscCall(VecGetArray(f, &out));
  for (PetscInt i = ring->first; i < ring->end; i++)
    out[i - ring->first] += ring->mass * exact(i, t + M_PI / 2) -
                            diffusion * (exact(i - 1, t) - 2 * exact(i, t) + exact(i + 1, t)) -
                            ring->cubic * (pow(values[i - ring->first], 3) - pow(exact(i, t), 3));
  PetscCall(VecRestoreArray(f, &out));
  return VecRestoreArrayRead(u, &values);
}

static PetscErrorCode function(TS ts, PetscReal t, Vec u, Vec f, void *context) {
  (void)ts;
  PetscCall(force(context, t, u, f));
  return VecScale(f, 1 / ((Ring *)context)->mass);
}

static PetscErrorCode linearize(void *context, double t, Vec u) {
  const Ring *ring = context;
  Vec slope;
  (void)t;
  PetscCall(VecDuplicate(u, &slope));
  PetscCall(VecPointwiseMult(slope, u, u));
  PetscCall(VecScale(slope, -3 * ring->cubic));
  PetscCall(MatCopy(ring->laplacian, ring->jacobian, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(ring->jacobian, slope, ADD_VALUES));
  return VecDestroy(&slope);
}

static PetscErrorCode jacobian(TS ts, PetscReal t, Vec u, Mat a, Mat b, void *context) {
  (void)ts, (void)a, (void)b;
  return linearize(context, t, u);
}

static PetscErrorCode mass(void *context, Vec x, Vec product) {
  return VecAXPBY(product, ((Ring *)context)->mass, 0, x);
}

// As inexact as it may be.
static PetscErrorCode solve(void *context, const IvpShift *shift, Vec b, Vec x) {
  const Ring *ring = context;
  PetscCall(MatCopy(ring->jacobian, ring->shifted, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(ring->shifted, -shift->gamma));
  PetscCall(MatShift(ring->shifted, ring->mass));
  PetscCall(KSPSolve(ring->ksp, b, x));
  return VecScale(x, 1 + shift->tolerance / 2);
}

static void create_matrices(Ring *ring) {
  ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, POINTS, POINTS, 3, NULL, 2, NULL, &ring->laplacian));
  ok(MatGetOwnershipRange(ring->laplacian, &ring->first, &ring->end));
  for (PetscInt i = ring->first; i < ring->end; i++)
    ok(MatSetValues(ring->laplacian, 1, &i, 3, (PetscInt[]){(i + POINTS - 1) % POINTS, i, (i + 1) % POINTS},
                    (double[]){diffusion, -2 * diffusion, diffusion}, INSERT_VALUES));
  ok(MatAssemblyBegin(ring->laplacian, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(ring->laplacian, MAT_FINAL_ASSEMBLY));
  ok(MatDuplicate(ring->laplacian, MAT_COPY_VALUES, &ring->jacobian));
  ok(MatDuplicate(ring->laplacian, MAT_COPY_VALUES, &ring->shifted));
  ok(KSPCreate(PETSC_COMM_WORLD, &ring->ksp));
  ok(KSPSetOperators(ring->ksp, ring->shifted, ring->shifted));
  ok(KSPSetTolerances(ring->ksp, 1e-13, 1e-300, 1e10, 100));
}

static void create(Ring *ring, const char *name, bool own_solver) {
  IvpMethod method;
  assert_true(ivp_method_find(name, &method));
  const bool is_linear = method.kind == IVP_PADE || method.kind == IVP_TAYLOR;
  *ring = (Ring){is_linear ? 0 : 1, own_solver ? 1.5 : 1};
  create_matrices(ring);
  ok(MatCreateVecs(ring->laplacian, &ring->u, NULL));
  for (PetscInt i = ring->first; i < ring->end; i++) ok(VecSetValue(ring->u, i, exact(i, 0), INSERT_VALUES));
  ok(VecAssemblyBegin(ring->u));
  ok(VecAssemblyEnd(ring->u));
  ok(TSCreate(PETSC_COMM_WORLD, &ring->ts));
  ok(TSSetSolution(ring->ts, ring->u));
  ok(TSSetRHSFunction(ring->ts, NULL, function, ring));
  if (!own_solver) ok(TSSetRHSJacobian(ring->ts, ring->jacobian, ring->jacobian, jacobian, ring));
  const IvpProblem plain = {ring, is_linear}, own = {ring, is_linear, .linearize = linearize, solve, mass, force};
  ok(ivp_configure(ring->ts, &method, own_solver ? &own : &plain, NULL));
  ok(TSSetTolerances(ring->ts, 1e-6, NULL, 1e-6, NULL));
  ok(TSSetMaxTime(ring->ts, 0.3));
}

static void destroy(Ring *ring) {
  ok(TSDestroy(&ring->ts));
  ok(KSPDestroy(&ring->ksp));
  ok(VecDestroy(&ring->u));
  Mat *matrices[] = {&ring->laplacian, &ring->jacobian, &ring->shifted};
  for (int i = 0; i < 3; i++) ok(MatDestroy(matrices[i]));
}

// An archive in memory, which expects the names in the order that they were saved.
typedef struct FoveaStore {
  bool loading;
  int count;
  char names[MAX_ENTRIES][32];
  double values[MAX_ENTRIES][64];
} Memory;

static PetscErrorCode reals(Memory *memory, const char *name, ArchiveRows rows, double *values) {
  const int place = memory->count++;
  for (int i = 0; i < place; i++) assert_string_not_equal(memory->names[i], name);
  if (memory->loading) assert_string_equal(memory->names[place], name);
  snprintf(memory->names[place], sizeof memory->names[place], "%s", name);
  memcpy(memory->loading ? values : memory->values[place], memory->loading ? memory->values[place] : values,
         rows.rows * sizeof(double));
  return PETSC_SUCCESS;
}

static PetscErrorCode real(Memory *memory, const char *name, double *value) {
  return reals(memory, name, (ArchiveRows){1}, value);
}

static void finish(Ring *ring) {
  double t;
  for (ok(TSGetTime(ring->ts, &t)); t < 0.3; ok(TSGetTime(ring->ts, &t))) ok(TSStep(ring->ts));
}

static void solves_and_restarts(const char *name, bool own_solver, int steps_before) {
  static Memory memory;
  Ring whole, resumed;
  const double *values, *again;
  create(&whole, name, own_solver);
  create(&resumed, name, own_solver);
  for (int i = 0; i < steps_before; i++) ok(TSStep(whole.ts));
  memory = (Memory){0};
  ok(ivp_persist(whole.ts, &(Archive){&memory, false, .real = real, .reals = reals, .group = "ts"}));
  memory.loading = true;
  memory.count = 0;
  ok(ivp_persist(resumed.ts, &(Archive){&memory, true, .real = real, .reals = reals, .group = "ts"}));
  ok(VecCopy(whole.u, resumed.u));
  finish(&whole);
  finish(&resumed);
  ok(VecGetArrayRead(whole.u, &values));
  ok(VecGetArrayRead(resumed.u, &again));
  for (PetscInt i = 0; i < whole.end - whole.first; i++)
    if (!(fabs(values[i] - exact(whole.first + i, 0.3)) < 2e-5 && values[i] == again[i]))
      fail_msg("%s gives %.17g, and %.17g after a restart, for %.17g", name, values[i], again[i],
               exact(whole.first + i, 0.3));
  assert_int_equal(ivp_status(whole.ts)->factorizations, ivp_status(resumed.ts)->factorizations);
  assert_true(ivp_status(whole.ts)->steps < 100);
  ok(VecRestoreArrayRead(whole.u, &values));
  ok(VecRestoreArrayRead(resumed.u, &again));
  destroy(&whole);
  destroy(&resumed);
}

static void every_kind_works_with_a_ksp(void **state) {
  (void)state;
  const char *names[] = {"auto", "rk4", "tr-bdf2", "gauss2", "radau-iia3", "lobatto-iiia3", "taylor4", "pade2-2"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) solves_and_restarts(names[i], false, 1);
}

static void multistep_history_survives_a_restart(void **state) {
  (void)state;
  const char *names[] = {"bdf", "adams", "ab3", "am3", "abm4", "bdf3"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) solves_and_restarts(names[i], false, 7);
  solves_and_restarts("bdf3", false, 2);
}

static void implicit_kinds_work_with_a_mass_matrix_and_inexact_solves(void **state) {
  (void)state;
  const char *names[] = {"bdf", "sdirk4", "radau-iia3", "lobatto-iiia3", "pade1-2"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) solves_and_restarts(names[i], true, 1);
}

static void petsc_can_choose_the_type_and_drive_it(void **state) {
  (void)state;
  Ring ring;
  double largest;
  create(&ring, "euler", false);
  ok(TSSetType(ring.ts, "variable-bdf"));
  ok(TSSolve(ring.ts, ring.u));
  ok(VecMax(ring.u, NULL, &largest));
  assert_close(largest, exact(1, 0.3), 2e-5);
  assert_true(ivp_status(ring.ts)->jacobians > 0);
  destroy(&ring);
}

static int tests(void) {
  const struct CMUnitTest list[] = {
      cmocka_unit_test(every_kind_works_with_a_ksp),
      cmocka_unit_test(multistep_history_survives_a_restart),
      cmocka_unit_test(implicit_kinds_work_with_a_mass_matrix_and_inexact_solves),
      cmocka_unit_test(petsc_can_choose_the_type_and_drive_it),
  };
  return cmocka_run_group_tests(list, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, tests); }
