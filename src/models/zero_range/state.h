// What the parts of the model share.
#pragma once

#include "harness/fovea.h"
#include "models/zero_range/law/law.h"
#include "models/zero_range/law/sampler.h"
#include "models/zero_range/motion/average.h"
#include "models/zero_range/motion/replica.h"

// In the order of the keys' choices.
typedef enum { METHOD_EXACT, METHOD_SAMPLE, METHOD_DYNAMICS } ZrpMethodName;
typedef enum { START_UNIFORM, START_RANDOM, START_CONDENSED, START_EXTREMES, START_STATIONARY } ZrpStart;

// The purposes of a seed's streams.
enum { STREAM_CONFIGURATION, STREAM_HOPS };

typedef struct {
  const FoveaFormula *formula; // for the sizes that the table lacks
  bool is_logarithm;
  const FoveaTable *table;
  int64_t doubtful_size; // where rounding decides a condition of the formula, or 0
} ZrpRate;

typedef struct {
  int64_t sites, particles;
  ZrpRate rate;
  ZrpMethodName method;
  double tolerance;
  uint64_t seed;
  int64_t configurations; // how many a snapshot keeps
  bool is_ring;
  double bias, end_time, burn_in; // the last is NaN if it is left to us
  ZrpStart start;
} ZrpSettings;

// Each method's state starts with this.
typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  const ZrpSettings *settings;
  int64_t count; // of samples or replicas
  ZrpSeries rates, weights;
} ZrpState;

typedef struct {
  size_t size;
  double (*memory)(const ZrpSettings *settings, double count);
  PetscErrorCode (*create)(ZrpState *state, bool loading);
  PetscErrorCode (*advance)(void *state, double until, FoveaProgress *progress);
  PetscErrorCode (*persist)(void *state, FoveaStore *store);
  void (*destroy)(void *state);
  PetscErrorCode (*snapshot)(void *state, FoveaStore *store);
  PetscErrorCode (*diagnose)(void *state, FoveaReport *report);
  PetscErrorCode (*export)(void *state, FoveaExport *csv);
  PetscErrorCode (*mean_largest)(void *state, ZrpAverage *average); // for the ladder, which `exact` does not use
} ZrpMethod;

extern const ZrpMethod zrp_exact_method, zrp_sample_method, zrp_dynamics_method;

// An estimate of the relative error of the exact mean_largest.
double zrp_exact_error(const ZrpSettings *settings);

extern const FoveaKey zrp_keys[];
void zrp_configure(FoveaInput *input, void *settings, FoveaPlan *plan);

// Reads the rate and checks every value of it.
void zrp_rate_configure(FoveaInput *input, ZrpSettings *settings);
PetscErrorCode zrp_rate_tabulate(const ZrpSettings *settings, ZrpSeries *rates);

// This rank's part of `count` things starts here, and ends where the next rank's starts.
static inline int64_t share_start(const ZrpState *state, int rank, int64_t count) {
  return count * rank / state->ranks;
}

// The two laws, at one site and of the largest cluster: exact, or from each rank's tally.
PetscErrorCode zrp_laws_store(const ZrpState *state, double *site, double *largest, FoveaStore *store);
PetscErrorCode zrp_laws_export(const ZrpState *state, const double *site, const double *largest, FoveaExport *csv);
PetscErrorCode zrp_tally_create(const ZrpState *state, ZrpTally *tally);
void zrp_tally_free(ZrpTally *tally);
PetscErrorCode zrp_tally_persist(const ZrpState *state, ZrpTally *tally, FoveaStore *store);
// One array from PetscMalloc, with the law at one site and then that of the largest cluster.
PetscErrorCode zrp_tally_laws(const ZrpState *state, const ZrpTally *tally, double **laws);
PetscErrorCode zrp_tally_store_laws(const ZrpState *state, const ZrpTally *tally, FoveaStore *store);

// The state of `dynamics`.
typedef struct {
  ZrpState base;
  ZrpRules rules;
  ZrpTally tally;
  ZrpRecorder recorder;
  int64_t first, local; // this rank's replicas
  ZrpReplica *replicas;
  double position;      // that all replicas have reached
  double burn_in;       // as it was asked for
  double first_largest; // the mean at the start, and its error
  double first_error;
  double stationary_largest; // the exact mean, or NaN if it is not known
} ZrpDynamics;

// The mean of a quantity over the replicas and its standard error, from its sum and the sum of its squares.
static inline ZrpAverage average_of_sums(double sum, double squares, double count) {
  const double mean = sum / count;
  return (ZrpAverage){mean, count > 1 ? sqrt(fmax(0, squares / count - mean * mean) / (count - 1)) : INFINITY};
}

PetscErrorCode zrp_dynamics_largest_now(const ZrpDynamics *dynamics, ZrpAverage *largest);
PetscErrorCode zrp_dynamics_store_occupancy(ZrpDynamics *dynamics, int64_t replicas, FoveaStore *store);
PetscErrorCode zrp_dynamics_snapshot(void *state, FoveaStore *store);
PetscErrorCode zrp_dynamics_diagnose(void *state, FoveaReport *report);
PetscErrorCode zrp_dynamics_export(void *state, FoveaExport *csv);
PetscErrorCode zrp_dynamics_mean_largest(void *state, ZrpAverage *average);
