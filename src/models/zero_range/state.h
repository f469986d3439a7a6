// What the parts of the model share.
#pragma once

#include "harness/fovea.h"
#include "models/zero_range/law/law.h"
#include "models/zero_range/law/sampler.h"
#include "models/zero_range/motion/average.h"
#include "models/zero_range/motion/replica.h"

// In the order of the keys' choices.
typedef enum { METHOD_EXACT, METHOD_SAMPLE, METHOD_DYNAMICS } MethodName;
typedef enum { START_UNIFORM, START_RANDOM, START_CONDENSED, START_EXTREMES, START_STATIONARY } Start;

// The purposes of a seed's streams.
enum { STREAM_CONFIGURATION, STREAM_HOPS };

typedef struct {
  const FoveaFormula *formula; // for the sizes that the table lacks
  bool is_logarithm;
  const FoveaTable *table;
  int64_t doubtful_size; // where rounding decides a condition of the formula, or 0
} Rate;

typedef struct {
  int64_t sites, particles;
  Rate rate;
  MethodName method;
  double tolerance;
  uint64_t seed;
  int64_t configurations; // how many a snapshot keeps
  bool is_ring;
  double bias, end_time, burn_in; // the last is NaN if it is left to us
  Start start;
} Settings;

// Each method's state starts with this.
typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  const Settings *settings;
  int64_t count; // of samples or replicas
  Series rates, weights;
} State;

typedef struct {
  size_t size;
  double (*memory)(const Settings *settings, double count);
  PetscErrorCode (*create)(State *state, bool loading);
  PetscErrorCode (*advance)(void *state, double until, FoveaProgress *progress);
  PetscErrorCode (*persist)(void *state, FoveaStore *store);
  void (*destroy)(void *state);
  PetscErrorCode (*snapshot)(void *state, FoveaStore *store);
  PetscErrorCode (*diagnose)(void *state, FoveaReport *report);
  PetscErrorCode (*export)(void *state, FoveaExport *csv);
  PetscErrorCode (*mean_largest)(void *state, Average *average); // for the ladder, which `exact` does not use
} Method;

extern const Method exact_method, sample_method, dynamics_method;

// An estimate of the relative error of the exact mean_largest.
double exact_error(const Settings *settings);

extern const FoveaKey zero_range_keys[];
void zero_range_configure(FoveaInput *input, void *settings, FoveaPlan *plan);

// Reads the rate and checks every value of it.
void rate_configure(FoveaInput *input, Settings *settings);
PetscErrorCode rate_tabulate(const Settings *settings, Series *rates);

// This rank's part of `count` things starts here, and ends where the next rank's starts.
static inline int64_t share_start(const State *state, int rank, int64_t count) { return count * rank / state->ranks; }

// The two laws, at one site and of the largest cluster: exact, or from each rank's tally.
PetscErrorCode laws_store(const State *state, double *site, double *largest, FoveaStore *store);
PetscErrorCode laws_export(const State *state, const double *site, const double *largest, FoveaExport *csv);
PetscErrorCode tally_create(const State *state, Tally *tally);
void tally_free(Tally *tally);
PetscErrorCode tally_persist(const State *state, Tally *tally, FoveaStore *store);
// One array from PetscMalloc, with the law at one site and then that of the largest cluster.
PetscErrorCode tally_laws(const State *state, const Tally *tally, double **laws);
PetscErrorCode tally_store_laws(const State *state, const Tally *tally, FoveaStore *store);

// The state of `dynamics`.
typedef struct {
  State base;
  Rules rules;
  Tally tally;
  Recorder recorder;
  int64_t first, local; // this rank's replicas
  Replica *replicas;
  double position;      // that all replicas have reached
  double burn_in;       // as it was asked for
  double first_largest; // the mean at the start, and its error
  double first_error;
  double stationary_largest; // the exact mean, or NaN if it is not known
} Dynamics;

// The mean of a quantity over the replicas and its standard error, from its sum and the sum of its squares.
static inline Average average_of_sums(double sum, double squares, double count) {
  const double mean = sum / count;
  return (Average){mean, count > 1 ? sqrt(fmax(0, squares / count - mean * mean) / (count - 1)) : INFINITY};
}

PetscErrorCode dynamics_largest_now(const Dynamics *dynamics, Average *largest);
PetscErrorCode dynamics_store_occupancy(Dynamics *dynamics, int64_t replicas, FoveaStore *store);
PetscErrorCode dynamics_snapshot(void *state, FoveaStore *store);
PetscErrorCode dynamics_diagnose(void *state, FoveaReport *report);
PetscErrorCode dynamics_export(void *state, FoveaExport *csv);
PetscErrorCode dynamics_mean_largest(void *state, Average *average);
