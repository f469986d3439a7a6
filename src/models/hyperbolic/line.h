// What collocation and random choice, the two schemes of one dimension, have in common.
#pragma once

#include "models/hyperbolic/conditions.h"

#include <petscts.h>

// Refuses more dimensions, sources, and a flux that depends on the place or the time.
void hyp_line_check(FoveaInput *input, const Settings *settings);

// The fastest wave of a law of one variable, between two values.
double hyp_line_speed(const Equation *equation, double least, double most);
// The time that a step at that speed reaches. It is `until` for the last one.
double hyp_line_next_time(const Run *run, double speed, double until);

// A TS whose step is `step`, which sets run->time and *state. The state may then be on another DM.
typedef struct {
  const char *type;
  Run *run;
  PetscErrorCode (*step)(Run *run, double until);
  Vec *state;
  TS ts; // made by the first step; the scheme destroys it
} LineStepper;

// `taken` counts the steps so far.
PetscErrorCode hyp_line_step(LineStepper *stepper, int64_t *taken, double until);
