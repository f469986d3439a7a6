// The cache of plans, in a folder of this test's own.
#include "numerics/spectral/line.h"
#include "numerics/spectral/wisdom.h"
#include "parallel.h"

#include <glob.h>
#include <string.h>
#include <unistd.h>

static char folder[] = "wisdom-XXXXXX";

static size_t for_each_file(int (*action)(const char *)) {
  char pattern[64];
  glob_t found = {0};
  snprintf(pattern, sizeof pattern, "%s/*", folder);
  glob(pattern, 0, NULL, &found);
  const size_t count = found.gl_pathc;
  for (size_t i = 0; action && i < count; i++) assert_int_equal(action(found.gl_pathv[i]), 0);
  globfree(&found);
  return count;
}

static int cut_short(const char *path) { return truncate(path, 20); }

static void assert_kept(const char *wanted) {
  char *kept = spectral_wisdom_read("shape");
  assert_string_equal(kept ? kept : "nothing", wanted);
  free(kept);
}

static void the_first_sound_file_wins(void **unused) {
  (void)unused;
  assert_kept("nothing");
  spectral_wisdom_offer("shape", "the first");
  spectral_wisdom_offer("shape", "the second");
  assert_kept("the first");
  assert_int_equal(for_each_file(cut_short), 1);
  assert_kept("nothing");
  spectral_wisdom_offer("shape", "the third");
  assert_kept("the third");
  assert_int_equal(for_each_file(unlink), 1);
}

static SpectralLine *new_line(int64_t points) {
  SpectralLine *line;
  ok(spectral_line_create(PETSC_COMM_WORLD, points, 2, &line));
  return line;
}

static Complex *transform(SpectralLine *line) {
  const SpectralShape *shape = spectral_line_shape(line);
  uint64_t seed = 1;
  Complex *spectrum, *field;
  ok(spectral_allocate(shape->modes, &spectrum));
  ok(spectral_allocate(shape->tiles * shape->tile_size, &field));
  for (int64_t i = 0; i < shape->modes; i++) spectrum[i] = random_uniform(&seed);
  ok(spectral_line_to_field(line, spectrum, field));
  free(spectrum);
  return field;
}

static void wisdom_restores_the_same_rounding_without_the_cache(void **unused) {
  (void)unused;
  int rank;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  SpectralLine *first = new_line(4096), *second = new_line(4096), *other = new_line(8192);
  ok(spectral_line_tune(first));
  assert_non_null(strstr(spectral_line_wisdom(first), "fftw_wisdom"));
  assert_int_equal(for_each_file(unlink), rank == 0);

  ok(spectral_line_adopt(second, "(damaged"));
  assert_string_equal(spectral_line_wisdom(second), "");
  ok(spectral_line_adopt(other, spectral_line_wisdom(first)));
  assert_string_equal(spectral_line_wisdom(other), "");
  ok(spectral_line_adopt(second, spectral_line_wisdom(first)));
  ok(spectral_line_tune(second));
  assert_int_equal(for_each_file(NULL), 0);

  const SpectralShape *shape = spectral_line_shape(first);
  Complex *wanted = transform(first), *got = transform(second);
  assert_memory_equal(got, wanted, shape->tiles * shape->tile_size * sizeof(Complex));
  free(wanted);
  free(got);
  spectral_line_destroy(first);
  spectral_line_destroy(second);
  spectral_line_destroy(other);
}

static void a_cache_that_cannot_be_written_is_harmless(void **unused) {
  (void)unused;
  setenv("FOVEA_CACHE", "/dev/null/cache", 1);
  SpectralLine *line = new_line(4096);
  ok(spectral_line_tune(line));
  assert_non_null(strstr(spectral_line_wisdom(line), "fftw_wisdom"));
  spectral_line_destroy(line);
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_sound_file_wins),
      cmocka_unit_test(wisdom_restores_the_same_rounding_without_the_cache),
      cmocka_unit_test(a_cache_that_cannot_be_written_is_harmless),
  };
  if (!mkdtemp(folder)) return 1;
  setenv("FOVEA_CACHE", folder, 1);
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return rmdir(folder) || failures;
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
