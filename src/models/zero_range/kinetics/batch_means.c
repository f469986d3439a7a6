#include "models/zero_range/kinetics/batch_means.h"

#include <math.h>

enum { MOST_BATCHES = 20 };
// Thresholds of the warnings. The first three are empirical margins against false alarms.
static const double surprise = 3.5;       // in standard deviations: one sound run in some thousands is doubted
static const double drift_surprise = 4.5; // higher, as the variance of a drift is estimated from few batches
static const double least_ratio = 2; // of variances: many replicas would expose even a slight correlation of batches
// A batch's variance over the series', if it spans T = 5 times of an exponential correlation: 2 (T - 1 + e^-T) / T^2.
static const double short_batch = 0.32;

static const double relative_noise = 1e-12; // an empirical floor, so that rounding in a constant series is not a signal

// Longer batches are more nearly independent, but a few replicas need more of them to estimate a variance.
static int batches_for(int64_t replicas) { return replicas < 4 ? MOST_BATCHES : MOST_BATCHES / 2; }

static double mean_of(const double *values, int64_t count) {
  double sum = 0;
  for (int64_t i = 0; i < count; i++) sum += values[i];
  return sum / (double)count;
}

static double covariance_of(const double *values, int64_t count, int lag) {
  const double mean = mean_of(values, count);
  double sum = 0;
  for (int64_t i = lag; i < count; i++) sum += (values[i] - mean) * (values[i - lag] - mean);
  return sum / (double)(count - 1);
}

ZrpBatches zrp_batches_of(const double *series, int64_t length, int64_t replicas) {
  const int batches = batches_for(replicas), half = batches / 2;
  if (length < batches) return (ZrpBatches){.mean = mean_of(series, length)};
  double means[MOST_BATCHES];
  for (int i = 0; i < batches; i++) {
    const int64_t first = length * i / batches;
    means[i] = mean_of(series + first, length * (i + 1) / batches - first);
  }
  return (ZrpBatches){mean_of(series, length), covariance_of(series, length, 0), covariance_of(means, batches, 0),
                      covariance_of(means, batches, 1), mean_of(means + half, half) - mean_of(means, half)};
}

// A ratio of two variances with these degrees of freedom, as a normal deviate (Paulson's approximation).
static double deviate_of_ratio(double ratio, double above, double below) {
  const double a = 2 / (9 * above), b = 2 / (9 * below), root = cbrt(ratio);
  return ((1 - b) * root - (1 - a)) / sqrt(b * root * root + a);
}

ZrpAverage zrp_average_of(const ZrpBatches *summaries, int64_t length, int64_t replicas) {
  const double batches = batches_for(replicas), count = (double)replicas;
  ZrpBatches pooled = {0};
  for (const ZrpBatches *s = summaries; s < summaries + replicas; s++)
    pooled = (ZrpBatches){pooled.mean + s->mean / count, pooled.variance + s->variance / count,
                          pooled.batch_variance + s->batch_variance / count,
                          pooled.batch_covariance + s->batch_covariance / count, pooled.drift + s->drift / count};
  if ((double)length < batches) return (ZrpAverage){pooled.mean, INFINITY, INFINITY, .too_short = true};

  // Two estimates of the variance of one replica's mean. Taking out the mean biases the covariance, which is put right.
  const double noise = relative_noise * pooled.mean, batch_variance = pooled.batch_variance + noise * noise;
  const double within = (batch_variance + 2 * fmax(0, pooled.batch_covariance + batch_variance / batches)) / batches;
  double between = 0;
  for (const ZrpBatches *s = summaries; s < summaries + replicas && replicas > 1; s++)
    between += (s->mean - pooled.mean) * (s->mean - pooled.mean) / (count - 1);

  const double variance = fmax(within, between), ratio = between / (batch_variance / batches);
  const bool varies = pooled.variance > noise * noise;
  return (ZrpAverage){
      pooled.mean,
      sqrt(variance / count),
      varies ? (double)length * within / (2 * pooled.variance) : 0,
      .disagree = ratio > least_ratio && deviate_of_ratio(ratio, count - 1, count * (batches - 1)) > surprise,
      .drifts = fabs(pooled.drift) > drift_surprise * sqrt(4 * batch_variance / (batches * count)),
      .too_short = varies && pooled.batch_variance > short_batch * pooled.variance,
  };
}
