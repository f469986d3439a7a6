// Averages over time and replicas, with error bars that allow for autocorrelation, by the method of batch means.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Of one replica's series of values at equal intervals.
typedef struct {
  double mean, variance;
  double batch_variance, batch_covariance; // of the means of its batches, and of neighbouring ones
  double drift;                            // the mean of the later batches less that of the earlier
} ZrpBatches;

typedef struct {
  double mean, error; // a standard error; infinite if the series are too short to have one
  double correlation; // the integrated autocorrelation time, in intervals
  bool disagree;      // the replicas differ by more than their own fluctuations explain
  bool drifts;        // the later half differs from the earlier in the same way
  bool too_short;     // a batch does not span five autocorrelation times
} ZrpAverage;

ZrpBatches zrp_batches_of(const double *series, int64_t length, int64_t replicas);
ZrpAverage zrp_average_of(const ZrpBatches *summaries, int64_t length, int64_t replicas);
