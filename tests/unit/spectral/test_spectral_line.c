// The line against sums taken term by term.
#include "numerics/spectral/line.h"
#include "parallel.h"

// Powers of two, odd sizes, primes, and sizes with padded tiles or ranks that hold no row.
static const int64_t sizes[] = {1, 2, 6, 16, 35, 61, 64, 122, 135, 256, 360, 1001, 1280, 1616};
enum { SIZES = sizeof sizes / sizeof *sizes };

typedef struct {
  SpectralLine *line;
  SpectralShape shape;
  int64_t samples;
  Complex *spectrum, *field, *natural;
} Grid;

static Complex random_mode(int64_t k) {
  uint64_t seed = (uint64_t)k * 977;
  const double re = random_uniform(&seed) - 0.5;
  return complex_of(re, random_uniform(&seed) - 0.5);
}

static Complex flat(int64_t k) { return 1 + 0 * k; }

// The field of the random modes of a grid of `points`, each times `factor`, a fraction `where` into the period.
static Complex direct_sum(int64_t points, double where, Complex (*factor)(int64_t)) {
  Complex sum = 0;
  for (int64_t k = -(points / 2); 2 * k < points; k++)
    sum += factor(k) * random_mode(k) * cexp(complex_of(0, -2 * M_PI * (double)k * where));
  return sum;
}

static Grid open_grid(int64_t points, int ranks) {
  Grid grid;
  ok(spectral_line_create(PETSC_COMM_WORLD, points, ranks, &grid.line));
  grid.shape = *spectral_line_shape(grid.line);
  grid.samples = grid.shape.tiles * grid.shape.tile_size;
  ok(spectral_allocate(grid.shape.modes, &grid.spectrum));
  ok(spectral_allocate(grid.samples, &grid.field));
  ok(spectral_allocate(grid.shape.count, &grid.natural));
  for (int64_t i = 0; i < grid.shape.modes; i++) grid.spectrum[i] = random_mode(spectral_line_mode(grid.line, i));
  return grid;
}

static void close_grid(Grid *grid) {
  spectral_line_destroy(grid->line);
  free(grid->spectrum);
  free(grid->field);
  free(grid->natural);
}

static void check_samples(Grid *grid, int64_t source_points) {
  ok(spectral_line_to_field(grid->line, grid->spectrum, grid->field));
  ok(spectral_line_sort_field(grid->line, grid->field, grid->natural));
  for (int64_t i = 0; i < grid->shape.count; i += 1 + grid->shape.count / 40) {
    const double where = (double)(grid->shape.first + i) / (double)grid->shape.points;
    assert_close(cabs(grid->natural[i] - direct_sum(source_points, where, flat)), 0, 1e-10);
  }
}

static void transforms_match_the_direct_sum_and_invert(void **unused) {
  (void)unused;
  for (int size = 0; size < SIZES; size++)
    for (int ranks = 2; ranks <= 3; ranks++) {
      Grid grid = open_grid(sizes[size], ranks);
      check_samples(&grid, sizes[size]);
      for (int64_t i = 0; i < grid.samples; i++)
        if (spectral_line_sample(grid.line, i) < 0) assert_true(grid.field[i] == 0);
      ok(spectral_line_to_spectrum(grid.line, grid.field, grid.spectrum));
      for (int64_t i = 0; i < grid.shape.modes; i++)
        assert_close(cabs(grid.spectrum[i] - random_mode(spectral_line_mode(grid.line, i))), 0, 1e-14);
      close_grid(&grid);
    }
}

static void every_rank_holds_a_fair_share(void **unused) {
  (void)unused;
  int size;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  Grid grid = open_grid(8192, size);
  assert_int_equal(grid.shape.ranks, size);
  assert_close((double)grid.shape.modes * size / 8192, 1, 0.12);
  assert_close((double)grid.samples * size / 8192, 1, 0.2);
  close_grid(&grid);
}

static void natural_order_is_an_exact_permutation(void **unused) {
  (void)unused;
  for (int size = 0; size <= SIZES; size++) {
    Grid grid = open_grid(size < SIZES ? sizes[size] : 100000, 3); // the last needs several batches
    ok(spectral_line_sort_spectrum(grid.line, grid.spectrum, grid.natural));
    for (int64_t i = 0; i < grid.shape.count; i++)
      assert_true(grid.natural[i] == random_mode(grid.shape.first + i - grid.shape.points / 2));
    for (int64_t i = 0; i < grid.shape.modes; i++) grid.spectrum[i] = 7;
    ok(spectral_line_unsort_spectrum(grid.line, grid.natural, grid.spectrum));
    for (int64_t i = 0; i < grid.shape.modes; i++)
      assert_true(grid.spectrum[i] == random_mode(spectral_line_mode(grid.line, i)));
    close_grid(&grid);
  }
}

static void resampling_samples_the_interpolant(void **unused) {
  (void)unused;
  uint64_t seed = 5;
  for (int trial = 0; trial < 20; trial++) {
    Grid from = open_grid(1 + (int64_t)(300 * random_uniform(&seed)), 1 + trial % 4);
    Grid to = open_grid(1 + (int64_t)(300 * random_uniform(&seed)), 1 + trial % 3);
    ok(spectral_line_resample(from.line, from.spectrum, to.line, to.spectrum));
    check_samples(&to, from.shape.points);
    close_grid(&from);
    close_grid(&to);
  }
}

static Complex low_pass(int64_t k) { return 1 / complex_of(1, -0.1 * (double)k); }

// The real part of a filtered field is the filtered real part, but for the Nyquist mode, which has no mirror image.
static double filtered_real_part(int64_t points, int64_t j) {
  const int64_t nyquist = -(points / 2);
  const double unpaired = points % 2 ? 0 : cimag(low_pass(nyquist)) * cimag(random_mode(nyquist)) * (j % 2 ? -1 : 1);
  return creal(direct_sum(points, (double)j / (double)points, low_pass)) + unpaired;
}

static void a_real_field_is_filtered(void **unused) {
  (void)unused;
  for (int size = 0; size < SIZES; size++) {
    Grid grid = open_grid(sizes[size], 3);
    const int64_t tile_size = grid.shape.tile_size;
    Complex *response, *tile;
    ok(spectral_allocate(grid.shape.filter_modes, &response));
    ok(spectral_allocate(tile_size / 2, &tile));
    double *reals = (double *)tile;
    for (int64_t i = 0; i < grid.shape.filter_modes; i++)
      response[i] = low_pass(spectral_line_filter_mode(grid.line, i)) / (double)grid.shape.points;

    ok(spectral_line_to_field(grid.line, grid.spectrum, grid.field));
    for (int64_t t = 0; t < grid.shape.tiles; t++) {
      for (int64_t i = 0; i < tile_size; i++) reals[i] = creal(grid.field[t * tile_size + i]);
      ok(spectral_tile_store_real(grid.line, t, reals));
    }
    ok(spectral_line_filter(grid.line, response));
    for (int64_t t = 0; t < grid.shape.tiles; t++) {
      ok(spectral_tile_load_real(grid.line, t, reals));
      for (int64_t i = 0; i < tile_size; i += 7) {
        const int64_t j = spectral_line_sample(grid.line, t * tile_size + i);
        if (j >= 0) assert_close(reals[i], filtered_real_part(grid.shape.points, j), 1e-11);
      }
    }
    free(response);
    free(tile);
    close_grid(&grid);
  }
}

static void partial_sums_cover_their_ranges(void **unused) {
  (void)unused;
  uint64_t seed = 9;
  for (int size = 2; size < SIZES; size++) {
    Grid grid = open_grid(sizes[size], 3);
    const int64_t points = sizes[size], first = (int64_t)(random_uniform(&seed) * (double)points) - points / 2;
    const int64_t last = PetscMin(first + points / 3, (points - 1) / 2), ends = 1 + points / 30;
    double sums[2] = {spectral_line_mode_squares(grid.line, grid.spectrum, first, last)}, modes = 0, samples = 0;
    ok(spectral_line_end_squares(grid.line, grid.spectrum, ends, &sums[1]));
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
    for (int64_t k = first; k <= last; k++) modes += abs_squared(random_mode(k));
    for (int64_t j = -ends; j < ends; j++) samples += abs_squared(direct_sum(points, (double)j / (double)points, flat));
    assert_close(sums[0], modes, 1e-12 * modes);
    assert_close(sums[1], samples, 1e-11 * samples);
    close_grid(&grid);
  }
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(transforms_match_the_direct_sum_and_invert),
      cmocka_unit_test(every_rank_holds_a_fair_share),
      cmocka_unit_test(natural_order_is_an_exact_permutation),
      cmocka_unit_test(resampling_samples_the_interpolant),
      cmocka_unit_test(a_real_field_is_filtered),
      cmocka_unit_test(partial_sums_cover_their_ranges),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
