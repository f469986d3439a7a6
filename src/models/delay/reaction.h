// The exact inverse of the discrete -epsilon u'' + a u, for each component: spectral elements with Gauss-Lobatto
// quadrature. The inner nodes of each cell are eliminated, which leaves a chain of vertices.
#pragma once

#include "models/delay/solution.h"

// A stretch of the chain, seen from its ends: the flux into end e is bond (u_e - u_other) + leak[e] u_e - load[e].
// With the diagonal kept as a bond and a leak, joining links subtracts nothing, so fine meshes lose no digits.
typedef struct {
  double bond, leak[2], load[2];
} Link;

typedef struct {
  const Solution *solution;
  int rank, ranks;
  double *inner; // for each cell and component: the inverse of the inner block, and the shapes of the two ends
  Link *links;   // for each component and cell
  Link *joined;  // likewise: the cells up to that one, as one link
  Link *of_ranks;
} Reaction;

PetscErrorCode reaction_create(const Solution *solution, Reaction *reaction);
PetscErrorCode reaction_destroy(Reaction *reaction);
// `a` is at the nodes of this rank's cell number `cell`.
void reaction_factor(Reaction *reaction, int64_t cell, int component, double epsilon, double width, const double *a);
// Turns the right side, weighted for quadrature, into the solution. `ends` holds each component's value at both ends of
// the interval, or is NULL for zeros.
PetscErrorCode reaction_solve(Reaction *reaction, const double (*ends)[2], double *values);
