// Where a formula has jumps and kinks. Between them, the signs of its switches make one pattern.
#pragma once

#include "models/diffusion/settings.h"

// A variable that is NaN silences the switches that depend on it.
uint64_t diffusion_switches_pattern(const FoveaFormula *formula, const double variables[VARIABLE_COUNT]);

// Moves one variable up to just past the next change of pattern, and returns true; or to `end`, if the pattern there
// is the same. So it may miss changes that undo each other.
bool diffusion_switches_advance(const FoveaFormula *formula, double variables[VARIABLE_COUNT], int variable,
                                double end);

// Adds a value to a rising list that has room for it, unless it is within `near` of one there.
void diffusion_sorted_insert(double *values, int *count, double value, double near);
