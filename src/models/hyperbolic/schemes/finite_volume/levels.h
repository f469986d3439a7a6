// The values of all levels while they step, and the plans that fill their ghost cells.
//
// A coarse step is a whole number of ticks, the steps of the finest level that the run may have. Each coarser level
// takes twice as many at once.
#pragma once

#include "models/hyperbolic/schemes/finite_volume/kernel.h"

typedef struct {
  AmrBuffer buffers[3];
  const double *before, *now; // at the ticks `start` and `end`
  int64_t start, end;
  HypRates rates; // of its last step
  AmrFill *ghosts;
  AmrInterface *above;
} HypLevelData;

typedef struct {
  const HypGrid *grid;
  double time, tick; // when the coarse step starts, and the length of its ticks
  AmrMesh mesh;      // as the step has changed it
  HypLevelData data[AMR_MAX_LEVELS];
  HypConditions conditions;
  HypKernel kernel; // room for one box
} HypLevels;

// Takes on a mesh, and drops the plans of the levels that differ.
PetscErrorCode hyp_adopt_mesh(HypLevels *levels, const AmrMesh *mesh);
// Makes the plans that are missing.
PetscErrorCode hyp_plan(HypLevels *levels);
// A buffer of the level's depth, large enough for it, that holds neither `busy` nor the values now.
PetscErrorCode hyp_spare_buffer(HypLevels *levels, const AmrLevel *level, const double *busy, double **values);
// Collective: readies a level's ghost cells at a tick, for hyp_load_box to put with each box in the kernel's patch.
PetscErrorCode hyp_fetch_ghosts(HypLevels *levels, int depth, const double *values, double tick);
PetscErrorCode hyp_load_box(HypLevels *levels, int depth, int box);
