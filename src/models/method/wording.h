// Numbers, sums and intervals as a textbook would print them.
#pragma once

#include "harness/input/input.h"
#include "numerics/integrators/polynomial.h"
#include "numerics/integrators/scan.h"

typedef struct {
  char chars[4096];
} Line;

Line line_of(const char *format, ...) FOVEA_PRINTF(1);
// A fraction if it is a simple one, or else ten digits.
Line line_of_number(double value);
// Adds a term to a sum, unless its coefficient is 0. The symbol may be "".
void line_add_term(Line *sum, double coefficient, const char *symbol);
// A real polynomial, from the lowest power.
Line line_of_polynomial(const Polynomial *p, const char *variable);
// The intervals of negative and of positive numbers, both given by size, from left to right. Either may be NULL.
Line line_of_intervals(const Intervals *negative, const Intervals *positive);
