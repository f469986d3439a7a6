#include "testing.h"

#include "numerics/random/stream.h"

// From NumPy's Philox, which is written independently of Random123.
static void gives_the_known_answers(void **state) {
  (void)state;
  const uint64_t zero[] = {0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b, 0x7e68b68aec7ba23b};
  const uint64_t keyed[] = {0xbb628e5d04eea766, 0xf259fa58e6c3445, 0x4952267351f8cb37, 0x34aaa27013afa32d};
  uint64_t words[4];
  random_words(&(RandomStream){0}, 4, words);
  assert_memory_equal(words, zero, sizeof words);
  random_words(&(RandomStream){.seed = 2024, .sample = 7, .purpose = 3, .position = 1000}, 4, words);
  assert_memory_equal(words, keyed, sizeof words);
  assert_true(random_word_to_uniform(0) > 0 && random_word_to_uniform(UINT64_MAX) < 1);
}

static void does_not_depend_on_the_grouping(void **state) {
  (void)state;
  enum { COUNT = 45 };
  uint64_t words[COUNT];
  double uniforms[COUNT], normals[COUNT], whole[COUNT];
  RandomStream a = {5, 2}, b = a, c = a;
  for (size_t first = 0, count = 0; first < COUNT; first += count++) {
    random_words(&a, count, words + first);
    random_uniforms(&b, count, uniforms + first);
    random_normals(&c, count, normals + first);
  }
  assert_true(a.position == COUNT && b.position == COUNT && c.position == COUNT);
  random_normals(&(RandomStream){5, 2}, COUNT, whole);
  assert_memory_equal(normals, whole, sizeof whole);
  random_uniforms(&(RandomStream){5, 2}, COUNT, whole);
  assert_memory_equal(uniforms, whole, sizeof whole);
  for (int i = 0; i < COUNT; i++) assert_true(random_word_to_uniform(words[i]) == whole[i]);
}

static void normals_follow_their_law(void **state) {
  (void)state;
  enum { COUNT = 200000 };
  static double x[COUNT], other[COUNT];
  random_normals(&(RandomStream){1, 0}, COUNT, x);
  random_normals(&(RandomStream){1, 1}, COUNT, other);
  for (int level = -3; level <= 3; level++) {
    const double p = erfc(-level / sqrt(2)) / 2;
    double below = 0;
    for (int i = 0; i < COUNT; i++) below += x[i] < level;
    assert_close(below / COUNT, p, 4 * sqrt(p * (1 - p) / COUNT));
  }
  double along = 0, across = 0;
  for (int i = 1; i < COUNT; i++) along += x[i] * x[i - 1], across += x[i] * other[i];
  assert_close(along / COUNT, 0, 4 / sqrt(COUNT));
  assert_close(across / COUNT, 0, 4 / sqrt(COUNT));
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(gives_the_known_answers),
                                     cmocka_unit_test(does_not_depend_on_the_grouping),
                                     cmocka_unit_test(normals_follow_their_law)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
