// Properties of seeded random grids, checked against plain arrays that hold the whole line.
#include "numerics/approximation/lagrange.h"
#include "numerics/dyadic/lifting.h"
#include "parallel.h"

#include <stdlib.h>

enum { SEEDS = 40, MOST = 7 * 64 + 1 };

typedef struct {
  DyadicGrid grid;
  bool asked[MOST];
} Sample;

// Each rank marks only some of the runs.
static Sample random_sample(uint64_t seed, MPI_Comm comm) {
  const int levels = 1 + (int)(seed % 7), coarse = 3 + (int)(5 * random_uniform(&seed));
  const DyadicLine line = {comm, coarse << (levels - 1), levels, random_uniform(&seed) < 0.5};
  AmrRuns marks = {0};
  Sample sample = {0};
  int rank, ranks;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  for (int r = 0; r < 4 && levels > 1; r++) {
    const int level = 1 + (int)((levels - 1) * random_uniform(&seed)), size = coarse << (level - 1);
    const int lo = (int)((size + 2) * random_uniform(&seed)) - 2, hi = lo + 1 + (int)(3 * random_uniform(&seed));
    if (r % ranks == rank) ok(dyadic_mark(&line, &marks, level, lo, hi));
    for (int k = lo; k < hi; k++)
      if (line.periodic || (k >= 0 && k < size))
        sample.asked[(2 * ((k + size) % size) + 1) * dyadic_stride(&line, level)] = true;
  }
  ok(dyadic_complete(&line, &marks));
  ok(dyadic_grid_set(&sample.grid, &line, &marks));
  assert_true(dyadic_grid_matches(&sample.grid, &marks));
  ok(PetscFree(marks.items));
  return sample;
}

static int parent(const DyadicLine *line, int point, int p) {
  const int stride = point & -point;
  const int first =
      line->periodic ? point - 3 * stride : PetscMax(PetscMin(point - 3 * stride, line->cells - 6 * stride), 0);
  return dyadic_wrap(line, first + 2 * p * stride);
}

static bool is_kept(const Sample *sample, int point) {
  const DyadicLine *line = &sample->grid.line;
  point = dyadic_wrap(line, point);
  return point >= 0 && point <= line->cells && (sample->asked[point] || point % dyadic_stride(line, 0) == 0);
}

static void a_grid_is_its_marks_and_their_ancestors(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < SEEDS; seed++) {
    Sample sample = random_sample(seed, PETSC_COMM_WORLD);
    const DyadicLine *line = &sample.grid.line;
    const int coarse = dyadic_stride(line, 0);
    for (int stride = 1; stride < coarse; stride *= 2)
      for (int point = stride; point < line->cells; point += 2 * stride)
        for (int p = 0; p < 4 && sample.asked[point]; p++) sample.asked[parent(line, point, p)] = true;
    int count = 0;
    for (int point = 0; point < line->cells + !line->periodic; point++) {
      const bool kept = is_kept(&sample, point);
      assert_int_equal(dyadic_ordinal(&sample.grid, point), kept ? count : -1);
      if (!kept) continue;
      int gap = 1;
      while (!is_kept(&sample, point - gap) && !is_kept(&sample, point + gap)) gap++;
      assert_int_equal(dyadic_gap(&sample.grid, count), gap);
      assert_int_equal(dyadic_point(&sample.grid, count++), point);
    }
    assert_int_equal(sample.grid.count, count);
    dyadic_grid_free(&sample.grid);
  }
}

static double cubic(const DyadicLine *line, int point) {
  const double x = (double)point / line->cells;
  return line->periodic ? 0.3 : 0.3 + x * (2 - x * (7 - 4 * x));
}

static void every_point_of_a_cubic_is_read_exactly(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < SEEDS; seed++) {
    Sample sample = random_sample(seed, PETSC_COMM_WORLD);
    const DyadicGrid *grid = &sample.grid;
    DyadicReader reader = {0};
    double own[2 * MOST];
    int slots[MOST];
    for (int i = 0; i < dyadic_owned(grid); i++)
      own[2 * i] = cubic(&grid->line, dyadic_point(grid, grid->first + i)), own[2 * i + 1] = grid->first + i;
    ok(dyadic_reader_start(&reader, grid, 2));
    for (int point = 0; point <= grid->line.cells; point++) ok(dyadic_reader_want(&reader, point, &slots[point]));
    ok(dyadic_reader_commit(&reader));
    ok(dyadic_reader_fetch(&reader, own));
    assert_false(dyadic_reader_interpolate(&reader, NULL, NULL));
    for (int point = 0; point <= grid->line.cells; point++) {
      const int ordinal = dyadic_ordinal(grid, dyadic_wrap(&grid->line, point));
      assert_close(reader.values.items[2 * slots[point]], cubic(&grid->line, point), 1e-14);
      if (ordinal >= 0) assert_close(reader.values.items[2 * slots[point] + 1], ordinal, 0);
    }
    dyadic_reader_free(&reader);
    dyadic_grid_free(&sample.grid);
  }
}

static void random_values(const DyadicGrid *grid, uint64_t seed, double *values) {
  for (int i = 0; i < grid->count; i++) values[i] = random_uniform(&seed);
}

static void the_transform_inverts_and_does_not_depend_on_the_ranks(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < SEEDS; seed++) {
    Sample shared = random_sample(seed, PETSC_COMM_WORLD), alone = random_sample(seed, PETSC_COMM_SELF);
    DyadicLifting ours = {0}, whole = {0};
    double values[MOST] = {0}, coefficients[MOST];
    const int first = shared.grid.first, owned = dyadic_owned(&shared.grid);
    random_values(&alone.grid, seed, values);
    ok(dyadic_lifting_plan(&ours, &shared.grid, 1));
    ok(dyadic_lifting_plan(&whole, &alone.grid, 1));
    ok(dyadic_lifting_forward(&ours, values + first));
    ok(dyadic_lifting_forward(&whole, values));
    memcpy(coefficients, whole.reader.values.items, (size_t)alone.grid.count * sizeof *values);
    for (int i = 0; i < owned; i++) assert_close(ours.reader.values.items[i], coefficients[first + i], 0);
    ok(dyadic_lifting_inverse(&ours, coefficients + first));
    for (int i = 0; i < owned; i++) assert_close(ours.reader.values.items[i], values[first + i], 1e-14);
    dyadic_lifting_free(&ours), dyadic_lifting_free(&whole);
    dyadic_grid_free(&shared.grid), dyadic_grid_free(&alone.grid);
  }
}

// Without the lifting, the wavelet would have a mean.
static void a_wavelet_has_four_vanishing_moments(void **state) {
  const DyadicLine line = {PETSC_COMM_WORLD, 256, 4, true};
  (void)state;
  for (int point = 129; point <= 132; point += point - 128) {
    AmrRuns marks = {0};
    DyadicGrid grid = {0};
    DyadicLifting lifting = {0};
    double coefficients[256] = {0}, moments[5] = {0};
    ok(dyadic_mark(&line, &marks, 3, 0, 128));
    ok(dyadic_complete(&line, &marks));
    ok(dyadic_grid_set(&grid, &line, &marks));
    ok(dyadic_lifting_plan(&lifting, &grid, 1));
    coefficients[point] = 1;
    ok(dyadic_lifting_inverse(&lifting, coefficients + grid.first));
    for (int i = grid.first; i < grid.end; i++)
      for (int m = 0; m < 5; m++) moments[m] += pow(i - point, m) * lifting.reader.values.items[i - grid.first];
    MPI_Allreduce(MPI_IN_PLACE, moments, 5, MPI_DOUBLE, MPI_SUM, line.comm);
    for (int m = 0; m < 4; m++) assert_close(moments[m], 0, 1e-11);
    assert_true(fabs(moments[4]) > 1);
    dyadic_lifting_free(&lifting);
    dyadic_grid_free(&grid);
    ok(PetscFree(marks.items));
  }
}

static void the_weights_are_those_of_lagrange(void **state) {
  (void)state;
  for (int place = 0; place < 3; place++)
    for (int parent = 0; parent < 4; parent++) {
      double weight;
      lagrange_taylor(4, NULL, parent, place + 0.5, 1, &weight);
      assert_true(DYADIC_WEIGHTS[place][parent] == weight);
    }
}

static int run_group(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_grid_is_its_marks_and_their_ancestors),
      cmocka_unit_test(every_point_of_a_cubic_is_read_exactly),
      cmocka_unit_test(the_transform_inverts_and_does_not_depend_on_the_ranks),
      cmocka_unit_test(a_wavelet_has_four_vanishing_moments),
      cmocka_unit_test(the_weights_are_those_of_lagrange),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run_group); }
