// One step of one level, over its boxes and the stepper's stages. All of it is collective.
#pragma once

#include "models/hyperbolic/schemes/finite_volume/levels.h"
#include "numerics/amr/exact_sum.h"

// The first thing that went wrong on this rank in an attempt.
typedef struct {
  int64_t sweep; // or INT64_MAX
  bool too_fast, unphysical;
  HypRates rates;
  double position[3];
} HypTrouble;

// One try at a coarse step.
typedef struct {
  HypRates limits; // that its length allows
  int64_t sweeps;
  HypTrouble trouble;
  bool abandoned; // on all ranks
  AmrExactSum inflow[HYP_MAX_WIDTH];
  double cell_time;
  int64_t cell_steps;
  double travel[AMR_MAX_LEVELS]; // how many of a level's cells a wave may have crossed since its regrid
} HypAttempt;

// Takes a level from one tick to a later one.
PetscErrorCode hyp_sweep(HypLevels *levels, HypAttempt *attempt, int depth, int64_t start, int64_t end);
// Corrects a level by the one above, which has caught up with it.
PetscErrorCode hyp_synchronise(HypLevels *levels, HypAttempt *attempt, int depth);
// Finds a level's rates, and changes nothing.
PetscErrorCode hyp_find_rates(HypLevels *levels, int depth);
