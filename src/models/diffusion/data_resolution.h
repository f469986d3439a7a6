// How finely the data must be sampled, found before any grid is made. Two coarse grids that both miss a narrow source
// would agree, and the ladder would take that for convergence; so would two runs whose steps both pass over a pulse.
#pragma once

#include "models/diffusion/equation.h"

#define GENERIC_U 0.7 // at which to sample a reaction: any value but 0 or 1, where many vanish

// A box in x, y, z and t, with cells along three of them at most. Elsewhere a variable is that of `lower`.
typedef struct {
  double lower[VARIABLE_COUNT], upper[VARIABLE_T + 1];
  int64_t cells[VARIABLE_T + 1];
} DiffusionRegion;

// The least power of two by which the cells must grow, so that a term strays little from the values at the nodes round
// it. It stops growing them at about 300,000 in all, or at 4096 in a line.
int diffusion_resolving_factor(const DiffusionTerm *term, const DiffusionRegion *region);

// The k-th of a sequence of fractions that fills the unit cube evenly, along one of its three axes.
double diffusion_quasirandom(int k, int axis);
// Adds a kink to a rising list that has room for it, unless it is within `near` of one there.
void diffusion_sorted_insert(double *values, int *count, double value, double near);
