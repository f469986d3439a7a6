#include "formula/cuts.h"
#include "testing.h"

#include <stdlib.h>

static double roots[CUT_LINES][CUT_MAX_ROOTS];
static int counts[CUT_LINES];

static int compare(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// A full batch of unit lines along y, of which line l starts at y = -0.005 l. Their roots are then sorted.
static void cut(CutFunction function, uint64_t switches) {
  CutLine lines[CUT_LINES];
  for (int l = 0; l < CUT_LINES; l++)
    counts[l] = 0, lines[l] = (CutLine){{0, -0.005 * l}, switches, &counts[l], roots[l]};
  cut_lines(&function, 1, 1, 1e-12, CUT_LINES, lines);
  for (int l = 0; l < CUT_LINES; l++) qsort(roots[l], (size_t)counts[l], sizeof **roots, compare);
}

// A peak whose outer switch is negative at both ends.
static void trace_peak(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]) {
  (void)context;
  for (int p = 0; p < points->count; p++) {
    switches[0][p] = exp(points->at[1][p]) - exp(0.4);
    values[p] = switches[1][p] = 0.01 - fabs(switches[0][p]);
  }
}

static void roots_hidden_behind_a_kink_are_found(void **state) {
  (void)state;
  cut((CutFunction){trace_peak, NULL, 2}, cut_all_switches(2));
  for (int l = 0; l < CUT_LINES; l++) {
    assert_int_equal(counts[l], 3);
    for (int r = 0; r < 3; r++) assert_close(roots[l][r], 0.005 * l + log(exp(0.4) + 0.01 * (r - 1)), 1e-10);
  }
}

// Switch s changes sign at y = (s + 1) / 100. The last one jumps there, so that secants gain nothing.
static void trace_comb(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]) {
  (void)context;
  for (int p = 0; p < points->count; p++) {
    for (int s = 0; s < 64; s++) switches[s][p] = points->at[1][p] - (s + 1) / 100.0;
    values[p] = switches[63][p] = switches[63][p] > 0 ? 1 : -1;
  }
}

static void only_the_chosen_switches_cut(void **state) {
  (void)state;
  cut((CutFunction){trace_comb, NULL, 64}, 1 << 9 | (uint64_t)1 << 63);
  for (int l = 0; l < CUT_LINES; l++) {
    assert_int_equal(counts[l], 2);
    assert_close(roots[l][0], 0.005 * l + 0.1, 1e-10);
    assert_close(roots[l][1], 0.005 * l + 0.64, 1e-10);
  }
  cut((CutFunction){trace_comb, NULL, 0}, cut_all_switches(0));
  assert_int_equal(counts[0], 0);
}

static void a_line_takes_the_roots_that_it_has_room_for(void **state) {
  (void)state;
  cut((CutFunction){trace_comb, NULL, 64}, cut_all_switches(64));
  for (int l = 0; l < CUT_LINES; l++) {
    assert_int_equal(counts[l], CUT_MAX_ROOTS);
    for (int r = 0; r < CUT_MAX_ROOTS; r++) assert_close(roots[l][r], 0.005 * l + (r + 1) / 100.0, 1e-10);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(roots_hidden_behind_a_kink_are_found),
      cmocka_unit_test(only_the_chosen_switches_cut),
      cmocka_unit_test(a_line_takes_the_roots_that_it_has_room_for),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
