// The search for the ground state. It relaxes each guess on a coarse grid, and takes the lowest through finer grids. A
// stage is one guess on one grid, and one step of the run is one iteration.
#pragma once

#include "models/gpe/ground_state/descent.h"
#include "models/gpe/resolution/checks.h"

typedef struct {
  int64_t active;
  int64_t start, starts; // the guess being relaxed; it equals `starts` once the lowest has been chosen
  int64_t wanted[AXES];  // the fewest points that hold the vortices or interfaces expected
  int64_t iterations, stage_iterations;
  int64_t idle_iterations; // since the residual was least
  double residual, least_residual, lowest_energy;
  Complex *lowest; // the best guess so far
  GpeDescent *descent;

  GpeObservables ground;   // of the state found
  Complex *ground_spectra; // kept through the dynamics under a ladder, for the next rung to start from
} GpeSearch;

// `previous` and its condensate are those of the rung before, or NULL.
PetscErrorCode gpe_search_begin(GpeSearch *search, GpeCondensate *c, const GpeSearch *previous,
                                const GpeCondensate *previous_c);
PetscErrorCode gpe_search_step(GpeSearch *search, GpeCondensate *c, GpeChecks *checks);
void gpe_search_free(GpeSearch *search);
