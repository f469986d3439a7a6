// The error of a rung, from the gaps between rungs.
#pragma once

#include <stdbool.h>

// The distance from a rung to the one before, and the ratio of their errors that the model expected.
typedef struct {
  double size, contraction;
} Gap;

// `before` has size 0 when there is only one gap.
double estimate_error(Gap before, Gap latest);
// Whether two gaps shrink as the model expected, so that extrapolation is sound.
bool estimate_order_holds(Gap before, Gap latest);
