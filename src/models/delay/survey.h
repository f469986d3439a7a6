// What the coefficients, sources and history look like. It does not depend on epsilon.
#pragma once

#include "models/delay/marks.h"
#include "models/delay/problem.h"

typedef struct {
  double least_a, stiffest;     // the least a_i, and the largest a_i + sum_k |b_ik|
  double largest_coupling;      // of sum_k |b_ik|
  double feedback;              // the largest sum_k |b_ik| / a_i: the share of a layer that the delay carries on
  double margin;                // the least over i of min a_i + min sum_k b_ik, which the theory takes as positive
  double largest_b, largest_at; // the largest b_ik, which it takes as not positive, and where
} DelayBounds;

typedef struct {
  DelayBounds bounds;
  DelayConstraints
      constraints; // the ends, the breaks, and the cells that resolve the data; those of the history lie before `lower`
} DelayAnalysis;

// Returns false, with the fault, if a term is not allowed somewhere. Free `marks.items` either way.
bool delay_analyse(const DelayProblem *problem, DelayAnalysis *analysis, DelayFault *fault);

// breaks.c. Adds the places between the rising samples where the formula jumps or has a kink.
void delay_find_breaks(const FoveaFormula *formula, int count, const double *samples, double blur,
                       DelayConstraints *breaks);
