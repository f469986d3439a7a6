// What the input asks for.
#pragma once

#include "harness/fovea.h"
#include "models/gnlse/noise.h"

// Even a linear segment is crossed in several steps, or a pulse could pass the window's edge unseen.
enum { FEWEST_STEPS = 16 };
static const double LEAST_TOLERANCE = 1e-14;

// With a fixed step, the tolerance is 0 and the longest step is the step.
enum { KNOB_POINTS, KNOB_TOLERANCE, KNOB_LONGEST_STEP };

typedef enum { DISTRIBUTE_AUTO, DISTRIBUTE_ALWAYS, DISTRIBUTE_NEVER } Distribution;

typedef struct {
  Pulse pulse;
  Noise noise;
  Segment segments[MOST_SEGMENTS];
  int segment_count, polarizations;
  double length, window;
  double carrier; // rad/ps
  bool has_points;
  Distribution distribution;
  const char *method;
  double least_step; // or 0, if it follows from each segment's length
} Settings;

// The ladder's largest grid: a power of two whose reals PETSc can count.
static inline double most_points(const Settings *settings) {
  return fmin(((double)PETSC_MAX_INT + 1) / 4 / settings->polarizations, 0x1p40);
}

static inline double least_step(const Settings *settings, const Segment *segment) {
  return settings->least_step > 0 ? settings->least_step : 1e-9 * segment->length;
}

extern const FoveaKey gnlse_keys[];
void gnlse_configure(FoveaInput *input, void *settings_memory, FoveaPlan *plan);
