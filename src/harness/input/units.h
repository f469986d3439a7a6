// Quantities: a number, name or bracketed expression, a space, and a unit.
#pragma once

#include "harness/input/expression.h"

// The value in `unit`; or false, with the reason and remedy in `problem`.
bool quantity_parse(const char *text, const char *unit, const Scope *scope, double *value, Phrase *problem);
