// Solves R(u) = 0.
#pragma once

#include "models/diffusion/solvers/linear.h"

typedef enum { STEADY_SOLVED, STEADY_SINGULAR, STEADY_NOT_FOUND } DiffusionSteadyVerdict;

typedef struct {
  DiffusionSteadyVerdict verdict;
  int64_t iterations, newton_iterations;
  bool fell_back, floats;
  double imbalance[MAX_SPECIES]; // the net gain of a floating species, which a uniform sink took away
} DiffusionSteadyOutcome;

// From the guess in u. `goal` is the error allowed, or 0 for nearly none.
PetscErrorCode diffusion_steady_solve(DiffusionSpace *space, double goal, Vec u, DiffusionSteadyOutcome *outcome);
// Full multigrid: a guess from the solutions on coarser grids, if the space has any. Otherwise leaves u alone.
PetscErrorCode diffusion_steady_guess(const FoveaSetup *setup, DiffusionSpace *space, Vec u);

// null_space.c
static inline bool diffusion_may_float(const DiffusionSpace *space, int species) {
  return !space->anchored[species] && !diffusion_uses_species(&space->equation->source[species]);
}
// Sets which species float, and the pull on them. `closed` says that no flow crosses the boundary.
PetscErrorCode diffusion_find_null_space(DiffusionLinear *linear, bool *closed);
// The rate at which the slowest species diffuses across the domain; 1 if none does.
double diffusion_slowest_rate(const DiffusionSpace *space);
// The sum of each species' residual, and that of its sizes, where u is `level` everywhere; or is random, if that is
// NaN.
PetscErrorCode diffusion_sum_residual(DiffusionSpace *space, double level, double sums[2][MAX_SPECIES]);

// compatibility.c. Refuses a floating species whose sources and fluxes do not add up to 0.
PetscErrorCode diffusion_check_solvability(const FoveaSetup *setup, DiffusionSpace *space);
