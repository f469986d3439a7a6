// What the input asks for.
#pragma once

#include "harness/fovea.h"
#include "models/gnlse/equation.h"
#include "models/gnlse/pulse.h"

enum { MOST_BETAS = 100, MOST_POINTS = 1 << 29 }; // PETSc counts the reals of a vector in 32 bits
static const double LEAST_TOLERANCE = 1e-14;

// With a fixed step, the tolerance is 0 and the longest step is the step.
enum { KNOB_POINTS, KNOB_TOLERANCE, KNOB_LONGEST_STEP };

typedef enum { DISTRIBUTE_AUTO, DISTRIBUTE_ALWAYS, DISTRIBUTE_NEVER } Distribution;

typedef struct {
  Pulse pulse;
  Fiber fiber;
  double betas[MOST_BETAS];
  double length, window;
  bool has_points;
  Distribution distribution;
  const char *method;
  double least_step;
} Settings;

extern const FoveaKey gnlse_keys[];
void gnlse_configure(FoveaInput *input, void *settings_memory, FoveaPlan *plan);
