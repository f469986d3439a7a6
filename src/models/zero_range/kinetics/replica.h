// One run of the kinetic Monte Carlo. Its trajectory depends on its stream alone, and not on where it is paused.
#pragma once

#include "models/zero_range/kinetics/hop_rules.h"
#include "numerics/random/stream.h"

enum { BINS = 500, WORDS_PER_ATTEMPT = 4 };

// What a replica did in one bin of time: the largest cluster's integral, two counts, and the largest at the bin's end.
typedef enum { RECORD_AREA, RECORD_HOPS, RECORD_NET_HOPS, RECORD_LARGEST, RECORD_FIELDS } ZrpRecordField;
typedef double ZrpRecord[RECORD_FIELDS];

// How often each size was seen, at a site and as the largest.
typedef struct {
  int64_t *site, *largest;
} ZrpTally;

typedef struct {
  double span;           // of all bins
  int64_t settled;       // the first bin after the burn-in
  const ZrpTally *tally; // gets the configuration at the end of each bin from then on
} ZrpRecorder;

static inline double bin_start(const ZrpRecorder *recorder, int64_t bin) {
  return recorder->span * ((double)bin / BINS);
}

// The sites are kept sorted by size, so those of a tier lie together and the last has the largest cluster. A hop moves
// two sites, each to an end of the stretch of sites that have its size.
typedef struct {
  int32_t *order, *sizes; // the site at each place, and its particles
  int32_t *places;        // of each site
  int32_t *starts;        // for each size, how many sites have less
  double *sums;           // the tree over the far tiers, from its root at 1
  RandomStream stream;
  double time;    // of the last attempt
  double reached; // the configuration holds until then
  int64_t bin;    // the first that is not closed
  ZrpRecord records[BINS + 1];
} ZrpReplica;

PetscErrorCode zrp_replica_create(const ZrpRules *rules, RandomStream stream, ZrpReplica *replica);
void zrp_replica_free(ZrpReplica *replica);
// Sets the configuration. `order` is NULL, or the one that the replica had with it.
void zrp_replica_place(const ZrpRules *rules, const int32_t *occupancy, const int32_t *order, ZrpReplica *replica);
static inline int32_t replica_largest(const ZrpRules *rules, const ZrpReplica *replica) {
  return replica->sizes[rules->sites - 1];
}

// Runs to `until`, which the bins must cover, or for that many attempts.
void zrp_replica_run(const ZrpRules *shared, const ZrpRecorder *recorder, double until, int64_t attempts,
                     ZrpReplica *r);
// Joins the bins in pairs, for a span that is twice as long.
void zrp_replica_coarsen(ZrpReplica *replica);
