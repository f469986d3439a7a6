#include "amr/random_mesh.h"
#include "numerics/amr/dm.h"
#include "numerics/multigrid/stepper.h"

typedef struct {
  int dimensions;
  double correlation, drift;
  bool varies;
} Equation;

static void coefficients(void *context, const MgRow *row, MgCoefficients *c) {
  const Equation *e = context;
  for (int i = 0; i < row->count; i++) {
    const double x = row->first[0] + i * row->spacing[0], size = e->varies ? 1 + 0.5 * sin(3 * x + row->first[1]) : 1;
    const double mixed = size * e->correlation;
    c[i] = (MgCoefficients){{size / 2, size / 2, size / 2}, {mixed, mixed, mixed}, {e->drift, -e->drift, e->drift}};
  }
}

// Each level covers the middle of the one below, on the unit cube.
static AmrMesh nested_mesh(MPI_Comm comm, int dimensions, int cells, int levels) {
  AmrDomain domain = {comm, dimensions, {1, 1, 1}, .upper = {1, 1, 1}, .tile = 4, .widest = 16};
  AmrTags tags[AMR_MAX_LEVELS];
  AmrMesh base, mesh;
  for (int d = 0; d < dimensions; d++) domain.cells[d] = cells;
  for (int l = 0; l < levels; l++) {
    AmrBox middle = amr_domain_extent(&domain, l);
    for (int d = 0; d < dimensions; d++) middle.lo[d] = (middle.hi[d] - cells) / 2, middle.hi[d] = middle.lo[d] + cells;
    tags[l] = (AmrTags){&domain, l};
    ok(amr_tags_add(&tags[l], middle));
  }
  ok(amr_mesh_create(&domain, &base));
  ok(amr_mesh_regrid(&base, 0, levels, tags, (int[AMR_MAX_LEVELS]){0}, &mesh));
  assert_int_equal(mesh.count, levels);
  amr_mesh_release(&base);
  for (int l = 0; l < levels; l++) ok(PetscFree(tags[l].runs.items));
  return mesh;
}

static int64_t local_cells(const AmrMesh *mesh) { return amr_mesh_local_start(mesh, mesh->count); }

static double *field(const AmrMesh *mesh, MgRowFunction *function, void *context) {
  double *values = calloc(local_cells(mesh) + 1, sizeof *values);
  if (function) mg_evaluate(mesh, function, context, values);
  return values;
}

static double largest(const AmrMesh *mesh, double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, mesh->levels[0]->domain.comm);
  return value;
}

// Rough, and the same on any number of ranks.
static void noise(void *context, const MgRow *row, double *values) {
  (void)context;
  for (int i = 0; i < row->count; i++) {
    uint64_t seed =
        (uint64_t)(1e6 * (9 + row->first[0] + i * row->spacing[0]) + 7e7 * row->first[1] + 3e9 * row->first[2]);
    values[i] = random_uniform(&seed) - 0.3;
  }
}

// The mean factor by which a cycle reduces the residual, once the easy first cycle is past.
static double solve(Multigrid *multigrid, const double *b, int cycles, double *x) {
  double first = 0, norm = 0;
  mg_begin(multigrid, b, NULL);
  for (int c = 0; c <= cycles; c++) {
    ok(mg_residual(multigrid, &norm));
    if (c == 1) first = norm;
    if (c < cycles) ok(mg_cycle(multigrid));
  }
  ok(mg_end(multigrid, x));
  return pow(norm / first, 1.0 / (cycles - 1));
}

static double convergence(const AmrMesh *mesh, Equation equation, double step) {
  Multigrid *multigrid;
  double *b = field(mesh, noise, NULL);
  ok(mg_create(mesh, false, &multigrid));
  ok(mg_set_operator(multigrid, &(MgOperator){coefficients, &equation, equation.varies}, step));
  const double factor = solve(multigrid, b, 6, b);
  ok(mg_destroy(&multigrid));
  free(b);
  return factor;
}

static void convergence_does_not_worsen_with_levels(void **state) {
  (void)state;
  for (int dimensions = 1; dimensions <= 3; dimensions++)
    for (int levels = 1; levels <= 6; levels++) {
      AmrMesh mesh = nested_mesh(PETSC_COMM_WORLD, dimensions, dimensions == 3 ? 16 : 32, levels);
      for (int sign = -1; sign <= 1; sign++)
        for (int stiff = 0; stiff < 2; stiff++) {
          const double correlation = sign * (dimensions == 3 ? 0.25 : 0.5);
          const double factor = convergence(&mesh, (Equation){dimensions, correlation, 1}, stiff ? 1 : 1e-3);
          assert_close(factor, 0, dimensions == 3 ? 0.25 : 0.2);
        }
      amr_mesh_release(&mesh);
    }
}

static void random_meshes_converge(void **state) {
  (void)state;
  for (uint64_t trial = 0; trial < 30; trial++) {
    uint64_t seed = trial;
    Request request = random_request(&seed, PETSC_COMM_WORLD, false);
    for (int d = 0; d < request.domain.dimensions; d++) // square cells
      request.domain.upper[d] = request.domain.lower[d] + 0.05 * request.domain.cells[d];
    AmrMesh mesh = build_mesh(&request, NULL, 0);
    const Equation equation = {request.domain.dimensions, 0.6 * random_uniform(&seed) - 0.3, 1, trial % 2};
    const double factor = convergence(&mesh, equation, pow(10, -3 * random_uniform(&seed)));
    assert_close(factor, 0, 0.25);
    amr_mesh_release(&mesh);
  }
}

static void the_solution_does_not_depend_on_the_ranks(void **state) {
  (void)state;
  for (int dimensions = 1; dimensions <= 3; dimensions++) {
    double peaks[2];
    for (int alone = 0; alone < 2; alone++) {
      AmrMesh mesh = nested_mesh(alone ? PETSC_COMM_SELF : PETSC_COMM_WORLD, dimensions, 32, 2);
      Equation equation = {dimensions, 0.3, 2};
      Multigrid *multigrid;
      double *x = field(&mesh, noise, NULL), peak = 0;
      ok(mg_create(&mesh, false, &multigrid));
      ok(mg_set_operator(multigrid, &(MgOperator){coefficients, &equation}, 1));
      solve(multigrid, x, 2, x);
      for (int64_t i = 0; i < local_cells(&mesh); i++) peak = fmax(peak, x[i]);
      peaks[alone] = largest(&mesh, peak);
      ok(mg_destroy(&multigrid));
      amr_mesh_release(&mesh);
      free(x);
    }
    assert_true(peaks[0] > 0);
    assert_close(peaks[0], peaks[1], 1e-14 * peaks[1]);
  }
}

static void bump(void *context, const MgRow *row, double *values) {
  (void)context;
  for (int i = 0; i < row->count; i++)
    values[i] = 0.2 - 4 * pow(row->first[0] + i * row->spacing[0] - 0.45, 2) - 4 * pow(row->first[1] - 0.5, 2);
}

static void an_obstacle_gives_complementarity(void **state) {
  (void)state;
  AmrMesh mesh = nested_mesh(PETSC_COMM_WORLD, 2, 32, 3);
  Equation equation = {2, 0.5, 1};
  double *obstacle = field(&mesh, bump, NULL), *x = field(&mesh, NULL, NULL), *change = field(&mesh, NULL, NULL);
  double fault = 0, pressed = 0, free_gap = 0;
  Multigrid *multigrid;
  ok(mg_create(&mesh, true, &multigrid));
  ok(mg_set_operator(multigrid, &(MgOperator){coefficients, &equation}, 0.01));
  mg_set_obstacle(multigrid, obstacle, NULL);
  solve(multigrid, change, 40, x);
  ok(mg_apply(multigrid, x, false, 0, 1, change));
  for (int64_t i = 0; i < local_cells(&mesh); i++) {
    if (change[i] == 0) continue; // covered
    const double gap = x[i] - obstacle[i], excess = x[i] - change[i];
    fault = fmax(fault, fabs(fmin(gap, excess)));
    pressed = fmax(pressed, excess), free_gap = fmax(free_gap, gap);
  }
  assert_close(largest(&mesh, fault), 0, 1e-10);
  assert_true(largest(&mesh, pressed) > 0.1 && largest(&mesh, free_gap) > 0.1);
  ok(mg_destroy(&multigrid));
  amr_mesh_release(&mesh);
  free(obstacle), free(x), free(change);
}

// exp(x + 2 y + rate t) solves the equation; these are its cell means.
typedef struct {
  Equation equation;
  double time;
} Wave;

static void wave_at(void *context, int side, const MgRow *row, double *values) {
  const Wave *wave = context;
  const double rate = 2.5 + 2 * wave->equation.correlation - wave->equation.drift;
  (void)side;
  for (int i = 0; i < row->count; i++)
    values[i] =
        exp(row->first[0] + 2 * row->first[1] + i * (1 + row->axis) * row->spacing[row->axis] + rate * wave->time);
}

static void wave_means(void *context, const MgRow *row, double *values) {
  const double *h = row->spacing;
  wave_at(context, 0, row, values);
  for (int i = 0; i < row->count; i++) values[i] *= sinh(h[0] / 2) / (h[0] / 2) * sinh(h[1]) / h[1];
}

static PetscErrorCode prepare(void *context, Multigrid *multigrid, const MgStage *stage) {
  Wave *wave = context;
  wave->time = stage->boundary_time;
  mg_set_boundary(multigrid, wave_at, wave);
  return mg_set_operator(multigrid, &(MgOperator){coefficients, &wave->equation}, stage->step);
}

// The largest error on the finest level, whose boxes keep their place as the cells shrink.
static double stepping_error(int cells) {
  AmrMesh mesh = nested_mesh(PETSC_COMM_WORLD, 2, cells, 3);
  Wave wave = {{2, 0.5, 1}};
  MgHistory history = {0};
  double *u = field(&mesh, wave_means, &wave), error = 0;
  DM dm;
  Vec solution;
  TS ts;
  ok(amr_dm_create(&mesh, 1, &dm));
  ok(amr_dm_wrap(dm, u, &solution));
  for (int a = 0; a < MG_HISTORY; a++) ok(VecDuplicate(solution, &history.rates[a]));
  ok(mg_stepper_create(solution, &(MgProblem){prepare, &wave, false, 1e-9}, &ts));
  for (int s = 0; s < cells; s++) ok(mg_stepper_step(ts, 0.25 * s / cells, 0.25 * (s + 1) / cells, s < 2, &history));
  wave.time = 0.25;
  double *exact = field(&mesh, wave_means, &wave);
  for (int64_t i = amr_mesh_local_start(&mesh, 2); i < local_cells(&mesh); i++)
    error = fmax(error, fabs(u[i] - exact[i]));
  error = largest(&mesh, error);
  for (int a = 0; a < MG_HISTORY; a++) ok(VecDestroy(&history.rates[a]));
  ok(TSDestroy(&ts));
  ok(VecDestroy(&solution));
  ok(DMDestroy(&dm));
  amr_mesh_release(&mesh);
  free(u), free(exact);
  return error;
}

static void steps_are_of_second_order_across_levels(void **state) {
  (void)state;
  const double coarse = stepping_error(16), fine = stepping_error(32);
  assert_close(log2(coarse / fine), 2, 0.1);
  assert_true(fine < 1e-2);
}

static void a_krylov_method_finds_the_same_solution(void **state) {
  (void)state;
  const double cycles = stepping_error(16);
  ok(PetscOptionsInsertString(NULL, "-ksp_type gmres -ksp_pc_side right"));
  const double krylov = stepping_error(16);
  ok(PetscOptionsClear(NULL));
  assert_close(krylov, cycles, 1e-7);
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(convergence_does_not_worsen_with_levels),
      cmocka_unit_test(random_meshes_converge),
      cmocka_unit_test(the_solution_does_not_depend_on_the_ranks),
      cmocka_unit_test(an_obstacle_gives_complementarity),
      cmocka_unit_test(steps_are_of_second_order_across_levels),
      cmocka_unit_test(a_krylov_method_finds_the_same_solution),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
