// Steps M u' + R(t, u) = 0 with a TS.
#pragma once

#include "models/diffusion/solvers/linear.h"

typedef struct {
  DiffusionSpace *space;
  Vec free_part; // the TS's solution: u, with 0 at the fixed nodes. The caller owns it.
  double time;
  double step;      // the longest fixed step, or 0
  double tolerance; // of adaptive steps
  bool relative;    // and then it is a share of `largest`
  double largest;   // of |u| so far

  TS ts; // from the first step
  DiffusionLinear linear;
  int span;                 // how many breakpoints lie before the present step
  Vec whole, rates, point;  // u with its fixed nodes; the rates of those; the u of the Jacobian
  double point_time, gamma; // of the Jacobian, and the last shift's inverse
} DiffusionEvolution;

// Sets `failed`, and leaves the state alone, if no step can be taken.
PetscErrorCode diffusion_evolution_advance(DiffusionEvolution *evolution, double until, bool *failed);
// u at all nodes.
PetscErrorCode diffusion_evolution_solution(DiffusionEvolution *evolution, Vec u);
// All but `free_part`.
PetscErrorCode diffusion_evolution_persist(DiffusionEvolution *evolution, FoveaStore *store);
void diffusion_evolution_destroy(DiffusionEvolution *evolution);

// stability.c. Shortens a step that we chose until it is stable. Refuses the user's own, with the limit, if it is not.
PetscErrorCode diffusion_settle_step(DiffusionEvolution *evolution, Vec u, bool is_users);
