// An expression that the user typed, compiled to work on a block of points per operation.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct FoveaFormula FoveaFormula;

// A variable's value at point i is values[i * stride], so stride 0 is one value for all points.
typedef struct {
  const double *values;
  ptrdiff_t stride;
} FoveaVariable;

// Variables come in the order of the key's `variables`; one that the formula does not use is never read.
void fovea_formula_evaluate(const FoveaFormula *formula, const FoveaVariable *variables, size_t count, double *results);
double fovea_formula_at(const FoveaFormula *formula, const double *variables);
bool fovea_formula_uses(const FoveaFormula *formula, int variable);

// The exact derivative by one variable, as a new formula in the same variables. At a kink it is that of one side, and
// jumps count for nothing. Free only formulas that you made so.
FoveaFormula *fovea_formula_derivative(const FoveaFormula *formula, int variable);
void fovea_formula_free(FoveaFormula *formula);

// A formula is smooth except where one of its switches changes sign; those of inner operations come first.
int fovea_formula_switches(const FoveaFormula *formula);
bool fovea_formula_jumps(const FoveaFormula *formula); // whether a switch may be a jump, and not only a kink
// As fovea_formula_at, and sets the switches.
double fovea_formula_trace(const FoveaFormula *formula, const double *variables, double *switches);
// The same for many points. Switch s of point i goes to switches[s * stride + i], unless `switches` is NULL.
void fovea_formula_trace_points(const FoveaFormula *formula, const FoveaVariable *variables, size_t count,
                                double *results, double *switches, size_t stride);
