// The bounds of the terms, their breaks, and the cells that resolve them. None of it depends on epsilon.
#pragma once

#include "models/delay/equation.h"
#include "models/delay/mesh/constraints.h"

typedef struct {
  double least_a, stiffest;     // the least a_i, and the largest a_i + sum_k |b_ik|
  double largest_coupling;      // of sum_k |b_ik|
  double feedback;              // the largest sum_k |b_ik| / a_i: the share of a layer that the delay carries on
  double margin;                // the least over i of min a_i + min sum_k b_ik, which the theory takes as positive
  double largest_b, largest_at; // the largest b_ik, which it takes as not positive, and where
} DelayBounds;

typedef struct {
  DelayBounds bounds;
  DelayConstraints constraints; // the ends too; those of the history lie before `lower`
} DelayAnalysis;

// Notes a fault if a term is not allowed somewhere. Free `constraints.items` either way.
DelayAnalysis delay_analyse(const DelayProblem *problem, Fault *fault);
