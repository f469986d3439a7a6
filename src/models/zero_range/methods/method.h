// What the three methods offer to the model, and what they share.
#pragma once

#include "models/zero_range/kinetics/batch_means.h"
#include "models/zero_range/kinetics/replica.h"
#include "models/zero_range/settings.h"

// The purposes of a seed's streams.
enum { STREAM_CONFIGURATION, STREAM_HOPS };

// What the model makes for a method. It is the first member of the method's state.
typedef struct {
  MPI_Comm comm;
  const ZrpSettings *settings;
  int64_t sites, particles, count; // the last is of samples or replicas
  bool loading;                    // as in FoveaSetup
  int rank, ranks;
  ZrpSeries rates, weights;
  ZrpTally tally; // this rank's counts, in one block at `site`; `exact` has none
} ZrpRun;

// As in FoveaModel. The state is `size` bytes, zeros but for the run; `destroy` takes it even if `create` failed.
typedef struct {
  size_t size;
  double (*memory)(const ZrpSettings *settings, double count);
  PetscErrorCode (*create)(void *state);
  PetscErrorCode (*advance)(void *state, double until, FoveaProgress *progress);
  PetscErrorCode (*persist)(void *state, FoveaStore *store);
  void (*destroy)(void *state);
  PetscErrorCode (*snapshot)(void *state, FoveaStore *store);
  PetscErrorCode (*diagnose)(void *state, FoveaReport *report);
  PetscErrorCode (*export)(void *state, FoveaExport *csv);
  PetscErrorCode (*mean_largest)(void *state, ZrpAverage *average); // for the ladder, which `exact` does not use
} ZrpMethod;

extern const ZrpMethod zrp_exact_method, zrp_sample_method, zrp_dynamics_method;

// A rank's part of `count` things starts here, and ends where the next rank's starts.
static inline int64_t share_start(const ZrpRun *run, int rank, int64_t count) { return count * rank / run->ranks; }

// size_laws.c. The two laws, at one site and of the largest cluster: exact, or from each rank's tally.
double zrp_variance(const ZrpRun *run, const double *law, double mean);
PetscErrorCode zrp_laws_store(const ZrpRun *run, double *site, double *largest, FoveaStore *store);
PetscErrorCode zrp_laws_export(const ZrpRun *run, const double *site, const double *largest, FoveaExport *csv);
PetscErrorCode zrp_tally_persist(const ZrpRun *run, FoveaStore *store);
// One array from PetscMalloc, with the law at one site and then that of the largest cluster.
PetscErrorCode zrp_tally_laws(const ZrpRun *run, double **laws);
PetscErrorCode zrp_tally_store_laws(const ZrpRun *run, FoveaStore *store);
