// A system u' = f(t, u) of formulas, compiled together so that what they share is computed once, with its exact sparse
// Jacobian and its Taylor series. Models of this project may use it; it is not installed.
#pragma once

#include "formula/kinks.h"

typedef struct FormulaSystem FormulaSystem;

typedef struct {
  int count;
  const FoveaFormula **formulas;
} FormulaList;

// The variables of every formula are the time, the unknowns, and then the definitions.
typedef struct {
  FormulaList rates;       // one for each unknown
  FormulaList definitions; // each may use those before it
  FormulaList events;      // computed apart from the rates
  // The system's own time t starts at 0, and that of the formulas is origin + t, or origin - t if `backward`.
  double origin;
  bool backward;
} SystemEquations;

// The Jacobian's entries by rows: row i has columns[starts[i]] up to columns[starts[i + 1] - 1], in order.
typedef struct {
  const int *starts, *columns;
  bool constant; // the system is linear, and only its forcing depends on time
} SystemPattern;

FormulaSystem *system_create(const SystemEquations *equations);
void system_free(FormulaSystem *system);

void system_rates(FormulaSystem *system, double t, const double *u, double *rates);
void system_events(FormulaSystem *system, double t, const double *u, double *values);
bool system_is_condition(const FormulaSystem *system, int event); // its value is true (1) or false (0)
const SystemPattern *system_pattern(FormulaSystem *system);
// The entries in the pattern's order, valid until the next call. One that is not finite, as that of sqrt at 0, is 0.
const double *system_jacobian(FormulaSystem *system, double t, const double *u);
// The solution through (t, u) is the sum of series[k * unknowns + i] x^k at t + scale x, for k up to `order`.
void system_series(FormulaSystem *system, double t, const double *u, double scale, int order, double *series);

// The rates along the time, with those jumps and kinks that do not depend on the unknowns.
KinkLine system_kink_line(FormulaSystem *system);
