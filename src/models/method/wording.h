// Numbers, sums and intervals as a textbook would print them.
#pragma once

#include "models/common/words.h"
#include "numerics/integrators/polynomial.h"
#include "numerics/integrators/scan.h"

// A fraction if it is a simple one, or else ten digits.
Words words_of_number(double value);
// Adds a term to a sum, unless its coefficient is 0. The symbol may be "".
void words_add_term(Words *sum, double coefficient, const char *symbol);
// A real polynomial, from the lowest power.
Words words_of_polynomial(const Polynomial *p, const char *variable);
// The intervals of negative and of positive numbers, both given by size, from left to right. Either may be NULL.
Words words_of_intervals(const Intervals *negative, const Intervals *positive);
