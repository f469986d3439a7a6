// The exact inverse of the discrete -epsilon u'' + a u, for each component: spectral elements with Gauss-Lobatto
// quadrature. Static condensation eliminates the inner nodes of each cell, which leaves a chain of vertices.
#pragma once

#include "models/delay/elements/solution.h"

// A stretch of the chain, seen from its ends: the flux into end e is bond (u_e - u_other) + leak[e] u_e - load[e].
// With the diagonal kept as a bond and a leak, joining links subtracts nothing, so fine meshes lose no digits.
typedef struct {
  double bond, leak[2], load[2];
} DelayLink;

typedef struct {
  const DelaySolution *solution;
  double *inner;       // for each cell and component: the inverse of the inner block, and the shapes of the two ends
  DelayLink *links;    // for each component and cell
  DelayLink *joined;   // likewise: the cells up to that one, as one link
  DelayLink *of_ranks; // for each rank and component: all its cells, as one link; then work space
} DelayCondensation;

PetscErrorCode delay_condensation_create(const DelaySolution *solution, DelayCondensation *chain);
void delay_condensation_free(DelayCondensation *chain);
// `a` is at the nodes of this rank's cell number `cell`.
void delay_condensation_factor(DelayCondensation *chain, int64_t cell, int component, double epsilon, double width,
                               const double *a);
// Turns the right side, weighted for quadrature, into the solution. `ends` holds each component's value at both ends of
// the interval, or is NULL for zeros.
PetscErrorCode delay_condensation_solve(DelayCondensation *chain, const double (*ends)[2], double *values);
