// Solves R(u) = 0.
#pragma once

#include "models/diffusion/linear.h"

typedef enum { STEADY_SOLVED, STEADY_SINGULAR, STEADY_NOT_FOUND } SteadyVerdict;

typedef struct {
  SteadyVerdict verdict;
  int64_t iterations, newton_iterations;
  bool fell_back, floats;
  double imbalance[MAX_SPECIES]; // the net gain of a floating species, which a uniform sink took away
} SteadyOutcome;

// From the guess in u. `goal` is the error allowed, or 0 for nearly none.
PetscErrorCode diffusion_steady_solve(Space *space, double goal, Vec u, SteadyOutcome *outcome);
// Full multigrid: a guess from the solutions on coarser grids, if the space has any. Otherwise leaves u alone.
PetscErrorCode diffusion_steady_guess(const FoveaSetup *setup, Space *space, Vec u);

// balance.c
// Sets which species float, and the pull on them. `closed` says that no flow crosses the boundary.
PetscErrorCode diffusion_find_null_space(Linear *linear, bool *closed);
// Refuses a floating species whose sources and fluxes do not add up to 0.
PetscErrorCode diffusion_check_solvability(const FoveaSetup *setup, Space *space);
// The rate at which the slowest species diffuses across the domain; 1 if none does.
double diffusion_slowest_rate(const Space *space);

// Raises a fault if the residual is not finite, with the place. `when` completes "is not finite ...".
PetscErrorCode diffusion_check_residual(Space *space, Vec residual, const char *when);
