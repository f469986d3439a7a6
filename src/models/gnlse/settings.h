// What the input asks for.
#pragma once

#include "harness/fovea.h"
#include "models/gnlse/noise.h"

enum { MOST_POINTS = 1 << 29 }; // PETSc counts the reals of a vector in 32 bits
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

static inline double most_points(const Settings *settings) { return (double)MOST_POINTS / settings->polarizations; }

static inline double least_step(const Settings *settings, const Segment *segment) {
  return settings->least_step > 0 ? settings->least_step : 1e-9 * segment->length;
}

extern const FoveaKey gnlse_keys[];
void gnlse_configure(FoveaInput *input, void *settings_memory, FoveaPlan *plan);
