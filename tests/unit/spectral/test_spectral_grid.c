// A grid against sums of plane waves, whose samples and derivatives are known without a transform.
#include "numerics/spectral/grid.h"
#include "parallel.h"

#include <string.h>

enum { WAVES = 5 };

// Odd, prime and flat shapes, and some with fewer sheets or pencils than three ranks.
static const int64_t shapes[][3] = {{1},       {7},        {60},      {1000},     {8, 8},    {33, 10},
                                    {5, 2},    {2, 9},     {1, 4},    {4, 37},    {4, 4, 4}, {7, 5, 3},
                                    {6, 9, 2}, {1, 2, 11}, {3, 1, 1}, {40, 6, 5}, {128, 64}};

typedef struct {
  SpectralGrid *grid;
  double k[WAVES][3];
  Complex amplitudes[WAVES];
  Complex *spectrum, *field;
} Case;

static Complex wave_sum(const Case *c, const double *x, int derivative) {
  Complex sum = 0;
  for (int wave = 0; wave < WAVES; wave++) {
    double angle = 0;
    for (int axis = 0; axis < c->grid->box.dimensions && axis < 3; axis++)
      angle += c->k[wave][axis] * (x[axis] - c->grid->box.lower[axis]);
    sum += c->amplitudes[wave] * cexp(I * angle) * (derivative < 0 ? 1 : I * c->k[wave][derivative]);
  }
  return sum;
}

static Complex natural_sample(const Case *c, const SpectralGrid *grid, int64_t entry) {
  double x[3];
  int64_t index = grid->natural.first + entry;
  for (int axis = 0; axis < 3; index /= grid->box.points[axis++])
    x[axis] = spectral_box_position(&grid->box, axis, index % grid->box.points[axis]);
  return wave_sum(c, x, SPECTRAL_NO_AXIS);
}

static Case open_case(const int64_t *points, int ranks) {
  SpectralBox box = {points[2] ? 3 : points[1] ? 2 : 1, {points[0], points[1], points[2]}, {-1, 2, -3}, {2, 7, 1}};
  uint64_t seed = points[0];
  Case c = {NULL};
  ok(spectral_grid_create(PETSC_COMM_WORLD, &box, ranks, &c.grid));
  for (int wave = 0; wave < WAVES; wave++) {
    c.amplitudes[wave] = cexp(7 * I * random_uniform(&seed));
    for (int axis = 0; axis < box.dimensions; axis++) {
      const int64_t top = (points[axis] - 1) / 2;
      const double mode = floor(random_uniform(&seed) * (double)(2 * top + 1)) - (double)top;
      c.k[wave][axis] = 2 * M_PI * mode / (box.upper[axis] - box.lower[axis]);
    }
  }
  ok(spectral_allocate(c.grid->modes, &c.spectrum));
  ok(spectral_allocate(PetscMax(c.grid->natural.count, c.grid->sheet_size), &c.field));
  for (int64_t i = 0; i < c.grid->natural.count; i++) c.field[i] = natural_sample(&c, c.grid, i);
  ok(spectral_grid_tune(c.grid));
  ok(spectral_grid_to_spectrum(c.grid, c.field, c.spectrum));
  return c;
}

static void for_all_cases(void (*check)(Case *)) {
  for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
    for (int ranks = 1; ranks <= 3; ranks += 2) {
      Case c = open_case(shapes[shape], ranks);
      check(&c);
      free(c.spectrum);
      free(c.field);
      spectral_grid_destroy(c.grid);
    }
}

static void check_modes(Case *c) {
  const SpectralGrid *grid = c->grid;
  for (int64_t i = 0; i < grid->modes; i++) {
    double k[3];
    Complex wanted = 0;
    spectral_grid_pencil(grid, i / grid->pencil_size, k);
    k[grid->box.dimensions - 1] = grid->along[i % grid->pencil_size];
    for (int wave = 0; wave < WAVES; wave++)
      if (fabs(k[0] - c->k[wave][0]) + fabs(k[1] - c->k[wave][1]) + fabs(k[2] - c->k[wave][2]) < 1e-6)
        wanted += c->amplitudes[wave];
    assert_close(cabs(c->spectrum[i] - wanted), 0, 1e-11);
  }
  DM dm;
  Vec vector;
  PetscInt local, global;
  ok(spectral_grid_create_dm(grid, 3, &dm));
  ok(DMCreateGlobalVector(dm, &vector));
  ok(VecGetLocalSize(vector, &local));
  ok(VecGetSize(vector, &global));
  assert_true(local == 6 * grid->modes && global == 6 * grid->points);
  ok(VecDestroy(&vector));
  ok(DMDestroy(&dm));
}

static void check_sheet(Case *c, int slot, int64_t sheet, int axis, int derivative) {
  SpectralGrid *grid = c->grid;
  ok(spectral_sheet_load(grid, slot, sheet, axis, c->field));
  for (int64_t i = 0; i < grid->sheet_size; i++) {
    double x[3];
    spectral_grid_row(grid, sheet * grid->sheet_rows + i / grid->row_size, x);
    x[0] = grid->x[i % grid->row_size];
    assert_close(cabs(c->field[i] - wave_sum(c, x, derivative)), 0, 1e-10);
  }
}

static void check_sheets(Case *c) {
  SpectralGrid *grid = c->grid;
  const int last = grid->box.dimensions - 1;
  Complex *again;
  ok(spectral_allocate(grid->modes, &again));
  ok(spectral_grid_spread(grid, 2, c->spectrum));
  if (last > 0) ok(spectral_grid_spread_derivative(grid, 1, c->spectrum));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    if (last > 0) check_sheet(c, 1, sheet, SPECTRAL_NO_AXIS, last);
    for (int axis = last - 1; axis >= SPECTRAL_NO_AXIS; axis--) check_sheet(c, 2, sheet, axis, axis);
    ok(spectral_sheet_store(grid, 2, sheet, c->field));
  }
  ok(spectral_grid_collect(grid, 2, again));
  for (int64_t i = 0; i < grid->modes; i++)
    assert_close(cabs(again[i] / (double)grid->points - c->spectrum[i]), 0, 1e-13);
  free(again);
}

static void check_resampling(Case *c) {
  for (int64_t change = -3; change <= 5; change += 8) {
    SpectralBox box = c->grid->box;
    SpectralGrid *other;
    Complex *spectrum, *field;
    for (int axis = 0; axis < 3; axis++) box.points[axis] = PetscMax(1, box.points[axis] + change + axis);
    ok(spectral_grid_create(PETSC_COMM_WORLD, &box, 2, &other));
    ok(spectral_allocate(other->modes, &spectrum));
    ok(spectral_allocate(other->natural.count, &field));
    ok(spectral_grid_resample(c->grid, c->spectrum, other, spectrum));
    ok(spectral_grid_to_field(other, spectrum, field));
    for (int64_t i = 0; i < other->natural.count; i++)
      assert_close(cabs(field[i] - natural_sample(c, other, i)), 0, 1e-10);
    free(spectrum);
    free(field);
    spectral_grid_destroy(other);
  }
}

static void check_sorting(Case *c) {
  const SpectralGrid *grid = c->grid;
  SpectralGrid *lone;
  Complex *sorted, *whole, *spectrum;
  ok(spectral_grid_create(PETSC_COMM_SELF, &grid->box, 1, &lone));
  ok(spectral_allocate(grid->points, &sorted));
  ok(spectral_allocate(grid->points, &whole));
  ok(spectral_allocate(grid->points, &spectrum));
  for (int64_t i = 0; i < grid->points; i++) whole[i] = natural_sample(c, lone, i);
  ok(spectral_grid_to_spectrum(lone, whole, spectrum));
  ok(spectral_grid_sort(lone, spectrum, whole));
  ok(spectral_grid_sort(grid, c->spectrum, sorted));
  for (int64_t i = 0; i < grid->sorted.count; i++)
    assert_close(cabs(sorted[i] - whole[grid->sorted.first + i]), 0, 1e-13);
  ok(spectral_grid_unsort(grid, sorted, spectrum));
  assert_true(memcmp(spectrum, c->spectrum, grid->modes * sizeof(Complex)) == 0);
  free(sorted);
  free(whole);
  free(spectrum);
  spectral_grid_destroy(lone);
}

#define GRID_TEST(name, check)                                                                                         \
  static void name(void **state) {                                                                                     \
    (void)state;                                                                                                       \
    for_all_cases(check);                                                                                              \
  }
GRID_TEST(each_wave_is_at_its_wave_number, check_modes)
GRID_TEST(sheets_hold_the_field_and_its_derivatives, check_sheets)
GRID_TEST(other_grids_sample_the_interpolant, check_resampling)
GRID_TEST(the_sorted_order_is_that_of_one_rank, check_sorting)

static int grid_tests(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_wave_is_at_its_wave_number), cmocka_unit_test(sheets_hold_the_field_and_its_derivatives),
      cmocka_unit_test(other_grids_sample_the_interpolant), cmocka_unit_test(the_sorted_order_is_that_of_one_rank)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, grid_tests); }
