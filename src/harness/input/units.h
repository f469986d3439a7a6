// Quantities: a number, name or bracketed expression, a space, and a unit.
#pragma once

#include "formula/expression.h"
#include "harness/input/input.h"

// The value in `unit`; or false, with the reason and remedy in `problem`.
bool quantity_parse(const char *text, const char *unit, const Scope *scope, double *value, Phrase *problem);
// The same for a magnitude that may use the scope's variables. Returns NULL if it fails.
FoveaFormula *quantity_parse_formula(const char *text, const char *unit, const Scope *scope, Phrase *problem);

bool unit_is_known(const char *unit);
// Converts `count` values that lie `stride` apart. If it fails, they are as they were.
bool unit_convert(const char *given, const char *wanted, double *values, int64_t count, int stride, Phrase *problem);
