#include "models/zero_range/kinetics/replica.h"

enum { BATCH = 128 };

PetscErrorCode zrp_replica_create(const ZrpRules *rules, RandomStream stream, ZrpReplica *replica) {
  *replica = (ZrpReplica){.stream = stream};
  return PetscCalloc5(rules->sites, &replica->order, rules->sites, &replica->sizes, rules->sites, &replica->places,
                      rules->particles + 2, &replica->starts, 2 * rules->leaves, &replica->sums);
}

void zrp_replica_free(ZrpReplica *replica) {
  (void)PetscFree5(replica->order, replica->sizes, replica->places, replica->starts, replica->sums);
}

static inline double tier_rate(const ZrpRules *rules, const ZrpReplica *r, int32_t tier) {
  return rules->ceilings[tier] * (r->starts[rules->edges[tier + 1]] - r->starts[rules->edges[tier]]);
}

// Sums are made afresh, never corrected, so rounding does not build up and the tree follows from the configuration.
static inline void update_tier(const ZrpRules *rules, ZrpReplica *r, int32_t tier) {
  if (tier < NEAR_TIERS) return;
  int32_t node = rules->leaves + tier - NEAR_TIERS;
  double sum = r->sums[node] = tier_rate(rules, r, tier);
  for (; node > 1; node /= 2) r->sums[node / 2] = sum += r->sums[node ^ 1];
}

void zrp_replica_place(const ZrpRules *rules, const int32_t *occupancy, const int32_t *order, ZrpReplica *r) {
  memset(r->starts, 0, (rules->particles + 2) * sizeof *r->starts);
  for (int32_t site = 0; site < rules->sites; site++) r->starts[occupancy[site]]++;
  for (int32_t k = 1; k <= rules->particles + 1; k++) r->starts[k] += r->starts[k - 1];
  for (int32_t i = rules->sites - 1; i >= 0; i--) {
    const int32_t site = order ? order[i] : i, place = --r->starts[occupancy[site]];
    r->order[place] = site, r->sizes[place] = occupancy[site], r->places[site] = place;
  }
  for (int32_t leaf = 0; leaf < rules->leaves; leaf++) update_tier(rules, r, NEAR_TIERS + leaf);
}

static inline void swap_places(ZrpReplica *r, int32_t a, int32_t b) {
  const int32_t first = r->order[a], second = r->order[b];
  r->order[a] = second, r->places[second] = a;
  r->order[b] = first, r->places[first] = b;
}

// After a site has gone from `size` - 1 to `size`, or back.
static inline void note_crossing(const ZrpRules *rules, ZrpReplica *r, int32_t size) {
  const int32_t tier = rules->tiers[size];
  if (tier < NEAR_TIERS || rules->tiers[size - 1] == tier) return;
  update_tier(rules, r, tier - 1);
  update_tier(rules, r, tier);
}

static inline void hop(const ZrpRules *rules, ZrpReplica *r, int32_t from_place, int32_t to_site) {
  const int32_t before = r->sizes[from_place], lowest = r->starts[before]++;
  swap_places(r, from_place, lowest);
  r->sizes[lowest] = before - 1;
  const int32_t to_place = r->places[to_site], after = r->sizes[to_place] + 1, highest = --r->starts[after];
  swap_places(r, to_place, highest);
  r->sizes[highest] = after;
  note_crossing(rules, r, before);
  note_crossing(rules, r, after);
}

// Never one without a rate, whatever the rounding.
static int32_t find_far_tier(const ZrpRules *rules, const ZrpReplica *r, double share) {
  int32_t node = 1;
  while (node < rules->leaves) {
    const double left = r->sums[2 * node];
    const bool go_right = (share >= left) & (r->sums[2 * node + 1] > 0);
    share -= go_right * left;
    node = 2 * node + go_right;
  }
  return NEAR_TIERS + node - rules->leaves;
}

// The whole part of count * word / 2^64. The fraction is again a uniform word.
static inline int32_t pick(uint64_t *word, int32_t count) {
  __extension__ const unsigned __int128 product = (unsigned __int128)*word * (uint64_t)count;
  *word = (uint64_t)product;
  return (int32_t)(product >> 64);
}

// Returns the site that the particle goes to, and sets its step along the ring. A lone site is its own neighbour.
static inline int32_t choose_target(const ZrpRules *rules, int32_t site, uint64_t word, int *step) {
  const int32_t n = rules->sites;
  *step = rules->is_ring ? 2 * (random_word_to_uniform(word) < rules->right) - 1 : 0;
  const int32_t target = site + (rules->is_ring ? *step : 1 + pick(&word, n - 1));
  return target + n * ((target < 0) - (target >= n));
}

static void close_bin(const ZrpRules *rules, const ZrpRecorder *recorder, ZrpReplica *r) {
  const int32_t largest = replica_largest(rules, r);
  const double from = fmax(r->time, bin_start(recorder, r->bin));
  r->records[r->bin][RECORD_AREA] += largest * (bin_start(recorder, r->bin + 1) - from);
  r->records[r->bin][RECORD_LARGEST] = largest;
  if (r->bin++ < recorder->settled) return;
  recorder->tally->largest[largest]++;
  for (int32_t k = 0; k <= largest; k++) recorder->tally->site[k] += r->starts[k + 1] - r->starts[k];
}

// Makes one attempt, unless it falls after `until`. It takes one word each for its time, tier, site and target.
static inline bool attempt(const ZrpRules *rules, const ZrpRecorder *recorder, double until, double *bin_from,
                           double *bin_to, const uint64_t *words, ZrpReplica *r) {
  double below[NEAR_TIERS], near = 0;
#pragma GCC unroll 8
  for (int tier = 0; tier < NEAR_TIERS; tier++) below[tier] = near += tier_rate(rules, r, tier);
  const double total = near + r->sums[1], time = r->time - log(random_word_to_uniform(words[0])) / total;
  while (time >= *bin_to && until >= *bin_to) {
    close_bin(rules, recorder, r);
    *bin_from = *bin_to, *bin_to = bin_start(recorder, r->bin + 1);
  }
  if (time >= until) return false;
  double *record = r->records[r->bin];
  record[RECORD_AREA] += replica_largest(rules, r) * (time - larger(r->time, *bin_from));
  r->time = time;

  const double share = random_word_to_uniform(words[1]) * total; // below the total, even after rounding
  int32_t tier = 0;
#pragma GCC unroll 8
  for (int i = 0; i < NEAR_TIERS; i++) tier += share >= below[i];
  if (tier == NEAR_TIERS) tier = find_far_tier(rules, r, share - near);
  uint64_t word = words[2];
  const int32_t first = r->starts[rules->edges[tier]];
  const int32_t place = first + pick(&word, r->starts[rules->edges[tier + 1]] - first);
  if (word > rules->accepted[r->sizes[place]]) return true;
  int step;
  hop(rules, r, place, choose_target(rules, r->order[place], words[3], &step));
  record[RECORD_HOPS] += 1;
  record[RECORD_NET_HOPS] += step;
  return true;
}

void zrp_replica_run(const ZrpRules *shared, const ZrpRecorder *recorder, double until, int64_t attempts,
                     ZrpReplica *r) {
  const ZrpRules rules = *shared; // a copy, which the stores to the replica cannot alias
  double bin_from = bin_start(recorder, r->bin), bin_to = bin_start(recorder, r->bin + 1);
  for (; attempts > 0 && r->reached < until; attempts -= BATCH) {
    uint64_t words[BATCH][WORDS_PER_ATTEMPT];
    RandomStream ahead = r->stream;
    random_words(&ahead, BATCH * WORDS_PER_ATTEMPT, *words);
    int made = 0;
    while (made < BATCH && attempt(&rules, recorder, until, &bin_from, &bin_to, words[made], r)) made++;
    r->stream.position += made * WORDS_PER_ATTEMPT;
    r->reached = made < BATCH ? until : r->time;
  }
}

void zrp_replica_coarsen(ZrpReplica *r) {
  for (int bin = 0; bin <= BINS; bin++) {
    ZrpRecord joined = {0};
    for (int old = 2 * bin; old <= PetscMin(2 * bin + 1, BINS); old++) {
      for (int field = 0; field < RECORD_LARGEST; field++) joined[field] += r->records[old][field];
      joined[RECORD_LARGEST] = r->records[old][RECORD_LARGEST];
    }
    memcpy(r->records[bin], joined, sizeof joined);
  }
  r->bin /= 2;
}
