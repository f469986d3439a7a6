// The results for each subject.
#pragma once

#include "base/text.h"
#include "harness/fovea.h"
#include "models/method/equation.h"

void method_report_integrator(const MethodIntegratorFacts *facts, FoveaReport *report);
void method_report_difference(const MethodDifference *difference, FoveaReport *report);
// `courant` is the one that the user asks about, or NaN.
void method_report_stencil(const MethodStencil *stencil, const MethodStencilFacts *facts, double courant,
                           FoveaReport *report);

// format.c prints as a textbook would.
// A fraction if it is a simple one, or else ten digits.
Phrase method_format_number(double value);
// Adds a term to a sum, unless its coefficient is 0. The symbol may be "".
void method_add_term(Phrase *sum, double coefficient, const char *symbol);
static inline Phrase power_of(const char *base, int power) {
  return power == 1 ? phrase("%s", base) : phrase("%s^%d", base, power);
}
// A real polynomial, from the lowest power.
Phrase method_format_polynomial(const Polynomial *p, const char *variable);
// The intervals of negative and of positive numbers, both given by size, from left to right. Either may be NULL.
Phrase method_format_intervals(const Intervals *negative, const Intervals *positive);
