// The accuracy ladder: finer and finer rungs, until the estimated error is within the accuracy.
//
// Settings that the user fixed may themselves limit the accuracy, which no gap between rungs that share them can show.
// So the ladder refines them too, to get a reference, and then ends with a pinned rung that has the user's values.
#pragma once

#include "harness/run/estimate.h"
#include "harness/run/job.h"

typedef struct {
  MPI_Comm comm;
  Job *job;
  double memory_limit;

  int64_t index; // of the rung in progress, counted through every climb of this run
  int64_t tried; // rungs of this climb, this one included
  FoveaRung rung, previous_rung;
  void *state, *previous; // the model's; `previous` is finished, or NULL
  bool pinned, extrapolated;
  bool cut_short; // the pinned rung's reference did not reach its share of the accuracy
  Gap gap;
  double estimate, plain_estimate; // of the last finished rung's answer, and of it without extrapolation
  json_t *history;                 // an entry for each rung that ended
} Ladder;

// Drops any states, and begins at the plan's first rung. `index` must be set.
PetscErrorCode ladder_start(Ladder *ladder);
void ladder_free(Ladder *ladder);
// Saves or loads the ladder and its states.
PetscErrorCode ladder_persist(Ladder *ladder, FoveaStore *store, bool with_previous);

// Estimates the error of the rung that has just finished.
PetscErrorCode ladder_judge(Ladder *ladder);
// After a judged rung: starts the next, or sets `ended`. Then `shortfall` is empty, or says why the accuracy was
// missed.
PetscErrorCode ladder_climb(Ladder *ladder, int64_t steps, bool *ended, Phrase *shortfall);
// Replaces an unresolved rung by a finer one, if the limits allow one.
PetscErrorCode ladder_skip(Ladder *ladder, int64_t steps, bool *skipped);

// The rung's settings, as "grid.points 1024, solver.tolerance 1e-08".
Phrase ladder_settings(const Ladder *ladder);
