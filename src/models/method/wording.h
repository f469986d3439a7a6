// Numbers, sums and intervals as a textbook would print them.
#pragma once

#include "base/text.h"
#include "numerics/integrators/polynomial.h"
#include "numerics/integrators/scan.h"

// A fraction if it is a simple one, or else ten digits.
Phrase method_format_number(double value);
// Adds a term to a sum, unless its coefficient is 0. The symbol may be "".
void method_add_term(Phrase *sum, double coefficient, const char *symbol);
// A real polynomial, from the lowest power.
Phrase method_format_polynomial(const Polynomial *p, const char *variable);
// The intervals of negative and of positive numbers, both given by size, from left to right. Either may be NULL.
Phrase method_format_intervals(const Intervals *negative, const Intervals *positive);
