// Steps M u' + R(t, u) = 0 with a TS.
#pragma once

#include "models/diffusion/linear.h"

typedef struct {
  Space *space;
  Vec free_part; // the TS's solution: u, with 0 at the fixed nodes. The caller owns it.
  double time;
  double step;      // the longest fixed step, or 0
  double tolerance; // of adaptive steps
  bool relative;    // and then it is a share of `largest`
  double largest;   // of |u| so far

  TS ts; // from the first step
  Linear linear;
  int span; // how many pauses lie before the present step
  Vec whole, rates, point;
  double point_time, gamma; // of the Jacobian, and the last shift's inverse
} Evolution;

// Sets `failed`, and leaves the state alone, if no step can be taken.
PetscErrorCode diffusion_evolution_advance(Evolution *evolution, double until, bool *failed);
// u at all nodes.
PetscErrorCode diffusion_evolution_solution(Evolution *evolution, Vec u);
// All but `free_part`.
PetscErrorCode diffusion_evolution_persist(Evolution *evolution, FoveaStore *store);
void diffusion_evolution_destroy(Evolution *evolution);

// stability.c. Shortens a step that we chose until it is stable. Refuses the user's own, with the limit, if it is not.
PetscErrorCode diffusion_settle_step(Evolution *evolution, Vec u, bool is_users);
