// What collocation and random choice, the two schemes of one dimension, have in common.
#pragma once

#include "models/hyperbolic/schemes/conditions.h"
#include "models/hyperbolic/schemes/stepping.h"

// Refuses more dimensions, sources, and a flux that depends on the place or the time.
void hyp_line_check(FoveaInput *input, const HypSettings *settings);

// The fastest wave of a law of one variable, between two values.
double hyp_line_speed(const HypEquation *equation, double least, double most);
// The time that a step at that speed reaches. It is `until` for the last one.
double hyp_line_next_time(const HypRun *run, double speed, double until);
