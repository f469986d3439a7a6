// The replicas of the dynamics, shared out among the ranks. Sums over ranks have whole terms, or are taken in the
// replicas' order, so no result depends on the number of ranks. All that can fail is collective.
#pragma once

#include "models/zero_range/methods/method.h"

typedef struct {
  const ZrpRun *run;
  ZrpRules rules;
  ZrpRecorder recorder;
  int64_t first, local; // this rank's replicas
  ZrpReplica *replicas;
  double position;          // that all replicas have reached
  ZrpAverage first_largest; // at the start
} ZrpEnsemble;

// A row for the start, and one for the end of each bin.
enum { COLUMN_TIME, COLUMN_LARGEST, COLUMN_ERROR, COLUMN_CURRENT, COLUMNS };
typedef double ZrpHistory[BINS + 1][COLUMNS];

PetscErrorCode zrp_ensemble_create(const ZrpRun *run, ZrpEnsemble *e);
void zrp_ensemble_free(ZrpEnsemble *e);
PetscErrorCode zrp_ensemble_persist(ZrpEnsemble *e, FoveaStore *store);
// Of the first few replicas.
PetscErrorCode zrp_ensemble_store_occupancy(const ZrpEnsemble *e, int64_t replicas, FoveaStore *store);

int64_t zrp_ensemble_closed_bins(const ZrpEnsemble *e);
PetscErrorCode zrp_ensemble_largest(const ZrpEnsemble *e, ZrpAverage *largest); // at present
// Over the closed bins after the burn-in.
PetscErrorCode zrp_ensemble_average(const ZrpEnsemble *e, ZrpRecordField field, ZrpAverage *average);
// A lone replica has no error, which is given as 0.
PetscErrorCode zrp_ensemble_history(const ZrpEnsemble *e, ZrpHistory rows);

// Net hops across a bond on the ring, and all hops from a site on the complete graph.
static inline ZrpRecordField current_field(const ZrpEnsemble *e) {
  return e->rules.is_ring ? RECORD_NET_HOPS : RECORD_HOPS;
}

// What turns a bin's record into a mean or a rate.
static inline double divisor_of(const ZrpEnsemble *e, ZrpRecordField field) {
  return bin_start(&e->recorder, 1) * (field == RECORD_AREA ? 1 : e->rules.sites);
}
