// Draws and dynamics against exact laws.
#include "rates.h"

#include "models/zero_range/kinetics/batch_means.h"
#include "models/zero_range/kinetics/replica.h"
#include "models/zero_range/stationary/sampler.h"

enum { MOST = 400 };

// Pearson's test, with the rare outcomes pooled.
static void assert_fits(const int64_t *counts, const double *law, int outcomes, double draws) {
  double statistic = 0, cells = 0, rare = 0, expected_rare = 0;
  for (int i = 0; i < outcomes; i++) {
    const double expected = draws * law[i], seen = (double)counts[i];
    if (expected >= 10)
      statistic += (seen - expected) * (seen - expected) / expected, cells++;
    else
      rare += seen, expected_rare += expected;
  }
  if (!(statistic < cells + 5 * sqrt(2 * cells))) fail_msg("chi-squared is %g in %g cells", statistic, cells);
  assert_close(rare, expected_rare, 5 * sqrt(expected_rare) + 0.5 + (expected_rare > 1e-3));
}

static void draws_follow_the_exact_law(void **state) {
  (void)state;
  const int shapes[][2] = {{1, 5}, {3, 0}, {2, 9}, {7, 30}, {45, 20}}, draws = 8000;
  for (int family = 0; family < FAMILIES; family++) {
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
      const int n = shapes[i][0], m = shapes[i][1];
      ZrpLaw law = solve(PETSC_COMM_SELF, family, n, m, 1e-18);
      ZrpSampler sampler;
      ok(zrp_sampler_create(PETSC_COMM_SELF, n, law.weights, &sampler));
      int64_t first[MOST] = {0}, last[MOST] = {0}, largest[MOST] = {0};
      for (int draw = 0; draw < draws; draw++) {
        int32_t occupancy[MOST], most = 0, total = 0;
        zrp_sampler_draw(&sampler, (RandomStream){family, draw}, occupancy);
        for (int site = 0; site < n; site++) most = PetscMax(most, occupancy[site]), total += occupancy[site];
        assert_int_equal(total, m);
        first[occupancy[0]]++, last[occupancy[n - 1]]++, largest[most]++;
      }
      assert_fits(first, law.site, m + 1, draws);
      assert_fits(last, law.site, m + 1, draws);
      assert_fits(largest, law.largest, m + 1, draws);
      zrp_sampler_free(&sampler);
      free_law(&law);
    }
  }
}

typedef struct {
  ZrpRules rules;
  ZrpReplica replica;
  int64_t site[MOST], largest[MOST];
  ZrpTally tally;
  ZrpRecorder recorder;
} Trial;

static void begin_trial(Trial *t, int family, int n, int m, bool is_ring, double bias, double span) {
  ZrpSeries rates = rates_of(family, m);
  *t = (Trial){.tally = {t->site, t->largest}, .recorder = {span, BINS / 5, &t->tally}};
  ok(zrp_rules_create(n, rates, is_ring, bias, &t->rules));
  zrp_series_free(&rates);
}

static void start_condensed(Trial *t, uint64_t number) {
  const int32_t occupancy[MOST] = {t->rules.particles};
  ok(zrp_replica_create(&t->rules, (RandomStream){3, number}, &t->replica));
  zrp_replica_place(&t->rules, occupancy, NULL, &t->replica);
}

static ZrpBatches summary_of(const Trial *t, ZrpRecordField field, double scale, int replicas) {
  double series[BINS];
  for (int bin = BINS / 5; bin < BINS; bin++)
    series[bin] = t->replica.records[bin][field] * scale * BINS / t->recorder.span;
  return zrp_batches_of(series + BINS / 5, BINS - BINS / 5, replicas);
}

// With rate k the particles walk independently, so the law at any time is known. Starting with 60 on a site takes
// the hops through the tree of far tiers.
static void free_particles_spread_as_they_should(void **state) {
  (void)state;
  enum { SITES = 5, PARTICLES = 60, REPLICAS = 1500 };
  const double time = 0.8, bias = 0.6;
  for (int is_ring = 0; is_ring < 2; is_ring++) {
    Trial t;
    int64_t counts[SITES] = {0};
    double law[SITES] = {0};
    begin_trial(&t, LINEAR, SITES, PARTICLES, is_ring, bias, time);
    assert_true(t.rules.leaves > 4);
    for (int number = 0; number < REPLICAS; number++) {
      start_condensed(&t, number);
      zrp_replica_run(&t.rules, &t.recorder, time, INT64_MAX, &t.replica);
      for (int site = 0; site < SITES; site++) counts[site] += t.replica.sizes[t.replica.places[site]];
      zrp_replica_free(&t.replica);
    }
    for (int site = 0; site < SITES; site++) {
      for (int mode = 0; mode < SITES; mode++) {
        const double angle = 2 * M_PI * mode / SITES,
                     decay = is_ring ? 1 - cos(angle) : (mode > 0) * SITES / (SITES - 1.0);
        law[site] += exp(-decay * time) * cos(angle * site - is_ring * bias * sin(angle) * time) / SITES;
      }
    }
    assert_fits(counts, law, SITES, PARTICLES * REPLICAS);
    zrp_rules_free(&t.rules);
  }
}

static void dynamics_settles_in_the_exact_law(void **state) {
  (void)state;
  enum { REPLICAS = 8 };
  const int cases[][3] = {{EVANS, 8, 12}, {ROUGH, 4, 30}, {GROWING, 6, 300}, {INVERSE_SQUARE, 3, 4}, {LINEAR, 1, 3}};
  for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases; i++) {
    const int family = cases[i / 2][0], n = cases[i / 2][1], m = cases[i / 2][2], is_ring = (int)i % 2;
    ZrpLaw law = solve(PETSC_COMM_SELF, family, n, m, 1e-18);
    const double hop_rate = wide_value(law.hop_rate), span = 1e5 / (n * hop_rate);
    Trial t;
    ZrpBatches sizes[REPLICAS], currents[REPLICAS];
    begin_trial(&t, family, n, m, is_ring, -0.5, span);
    for (int number = 0; number < REPLICAS; number++) {
      start_condensed(&t, number);
      zrp_replica_run(&t.rules, &t.recorder, span, INT64_MAX, &t.replica);
      sizes[number] = summary_of(&t, RECORD_AREA, 1, REPLICAS);
      currents[number] = summary_of(&t, is_ring ? RECORD_NET_HOPS : RECORD_HOPS, 1 / (n * hop_rate), REPLICAS);
      zrp_replica_free(&t.replica);
    }
    const ZrpAverage size = zrp_average_of(sizes, 400, REPLICAS), current = zrp_average_of(currents, 400, REPLICAS);
    assert_close(size.mean, zrp_law_mean_largest(&law), fmin(4 * size.error, 0.02 * size.mean));
    assert_close(current.mean, is_ring ? -0.5 : 1, fmin(4 * current.error, 0.02));
    assert_false(size.disagree || size.drifts || size.too_short);
    zrp_rules_free(&t.rules);
    free_law(&law);
  }
}

// Series whose correlation falls exponentially, with an offset between replicas and a slope in time.
static ZrpAverage average_of_noise(uint64_t seed, int replicas, double correlation_time, double offset, double slope) {
  enum { LENGTH = 400 };
  const double memory = exp(-1 / correlation_time);
  ZrpBatches summaries[16];
  for (int replica = 0; replica < replicas; replica++) {
    double series[LENGTH];
    random_normals(&(RandomStream){seed, replica}, LENGTH, series);
    for (int i = 1; i < LENGTH; i++) series[i] = memory * series[i - 1] + sqrt(1 - memory * memory) * series[i];
    for (int i = 0; i < LENGTH; i++) series[i] += offset * (replica % 2) + slope * i / LENGTH;
    summaries[replica] = zrp_batches_of(series, LENGTH, replicas);
  }
  return zrp_average_of(summaries, LENGTH, replicas);
}

static void error_bars_allow_for_autocorrelation(void **state) {
  (void)state;
  enum { TRIALS = 300 };
  for (int replicas = 1; replicas <= 8; replicas *= 8) {
    double squares = 0, stated = 0, correlation = 0, doubts = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      const ZrpAverage average = average_of_noise(trial, replicas, 4, 0, 0);
      squares += average.mean * average.mean, stated += average.error * average.error;
      correlation += average.correlation / TRIALS, doubts += average.disagree || average.drifts;
    }
    assert_close(sqrt(squares / stated), 0.95, 0.15); // error bars that ignored it would give 2.8
    assert_close(correlation, 4, 0.6);
    assert_true(doubts <= 2);
  }
  assert_true(average_of_noise(1, 8, 4, 1, 0).disagree);
  assert_true(average_of_noise(1, 8, 4, 0, 2).drifts);
  assert_true(average_of_noise(1, 8, 40, 0, 0).too_short);
  assert_false(average_of_noise(1, 8, 4, 0, 0).too_short);
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(draws_follow_the_exact_law), cmocka_unit_test(free_particles_spread_as_they_should),
      cmocka_unit_test(dynamics_settles_in_the_exact_law), cmocka_unit_test(error_bars_allow_for_autocorrelation)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
