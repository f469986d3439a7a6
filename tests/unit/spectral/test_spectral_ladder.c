// The rungs that follow from what a rung has shown.
#include "models/common/spectral_ladder.h"
#include "testing.h"

static const SpectralDropRule rule = {
    .wanted_edge = 0.1, .least_growth = 1.3, .most_first_growth = 4, .noisy_fall = 0.3};
static const FoveaRung first = {{64 * 64, 1e-6, 0.5}};
static const double no_need[] = {1, 1};

// Its second axis is clean.
static SpectralOutcome outcome_with(double edge, double half_edge, double first_edge) {
  return (SpectralOutcome){1e-6, SPECTRAL_ERK54, 0.1, 1e6, false, 2, {{64, edge, half_edge, first_edge}, {64}}};
}

static void every_setting_is_refined_and_each_axis_by_its_own_edge(void **unused) {
  (void)unused;
  const SpectralOutcome outcome = outcome_with(5e-7, 1e-6, 0);
  FoveaRung rung = first;
  int64_t points[2];
  assert_true(spectral_refine(&outcome, 0.1, 1e-6, points, &rung));
  assert_true(points[0] == 128 && points[1] == 72 && rung.knobs[KNOB_POINTS] == 128 * 72);
  assert_true(rung.knobs[KNOB_TOLERANCE] < 1e-6 && rung.knobs[KNOB_LONGEST_STEP] < 0.1);
  assert_close(rung.contraction, 0.5, 1e-12); // the slow axis limits the gain
}

static void there_is_no_rung_beyond_rounding_or_the_largest_grid(void **unused) {
  (void)unused;
  SpectralOutcome outcome = outcome_with(0, 0, 0);
  FoveaRung rung = {{64 * 64, 1e-14, 0.5}};
  int64_t points[2];
  assert_false(spectral_refine(&outcome, 0.1, 1e-6, points, &rung));
  rung = first, outcome.most_points = 64 * 64;
  assert_false(spectral_refine(&outcome, 0.1, 1e-6, points, &rung));
  assert_memory_equal(&rung, &first, sizeof rung);
}

static void a_dropped_rung_shortens_steps_only_if_they_may_have_made_its_edge(void **unused) {
  (void)unused;
  for (int from_start = 0; from_start < 2; from_start++) {
    const SpectralOutcome outcome = outcome_with(1e-3, 2e-3, from_start ? 1e-3 : 0);
    FoveaRung rung = first;
    int64_t points[2];
    spectral_refine_dropped(&outcome, rule, no_need, points, &rung);
    assert_true(points[0] == (from_start ? 256 : 128) && points[1] == 64);
    assert_true((rung.knobs[KNOB_TOLERANCE] == 1e-6) == from_start);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_setting_is_refined_and_each_axis_by_its_own_edge),
      cmocka_unit_test(there_is_no_rung_beyond_rounding_or_the_largest_grid),
      cmocka_unit_test(a_dropped_rung_shortens_steps_only_if_they_may_have_made_its_edge),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
