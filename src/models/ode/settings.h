// What the input asks for.
#pragma once

#include "harness/fovea.h"
#include "numerics/integrators/ts/ivp.h"

// With fixed steps, the first knob is the step.
enum { KNOB_RTOL, KNOB_ATOL, KNOB_STEP = KNOB_RTOL };
enum { JACOBIAN_AUTO, JACOBIAN_DENSE, JACOBIAN_SPARSE };

typedef struct {
  const FoveaInput *input; // for the lists: formulas, initial values and times
  int unknowns, events;
  double start, end, span;
  IvpMethod method;
  bool fixed;
  double max_step;
  int jacobian;
  bool estimates; // Zadunaisky's estimate is wanted
  int corrections;
  int64_t output_rows;
  bool every_step, gives_up;
} OdeSettings;

extern const FoveaKey ode_keys[];
void ode_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
bool ode_is_zero_stable(const OdeSettings *settings);
// The least size against which an error is measured, given the largest of all unknowns.
double ode_least_size(int unknowns, double largest);

static inline double clock_time(const OdeSettings *settings, double t) {
  if (t == settings->span) return settings->end;
  return settings->end < settings->start ? settings->start - t : settings->start + t;
}

static inline const char *unknown_name(const OdeSettings *settings, int index) {
  return fovea_input_name(settings->input, "equations", index);
}
