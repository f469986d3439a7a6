// A look at the data before any grid is made. Two coarse grids that both miss a narrow source would agree, and the
// ladder would take that for convergence; so would two runs whose steps both pass over a pulse.
#pragma once

#include "models/diffusion/settings.h"

// A box in x, y, z and t, with cells along three of them at most. Elsewhere a variable is that of `lower`.
typedef struct {
  double lower[VARIABLE_COUNT], upper[VARIABLE_T + 1];
  int64_t cells[VARIABLE_T + 1];
} Region;

// The least power of two by which the cells must grow, so that a term strays little from the values at the nodes round
// it. It stops growing them at about 300,000 in all, or at 4096 in a line.
int diffusion_resolving_factor(const Term *term, const Region *region);

// The k-th of a sequence of fractions that fills the unit cube evenly, along one of its three axes.
double diffusion_quasirandom(int k, int axis);
