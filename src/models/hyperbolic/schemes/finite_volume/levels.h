// The finite-volume scheme's state, and the parts of its step (Berger and Colella, J. Comput. Phys. 82 (1989) 64).
//
// A coarse step is a whole number of ticks, the steps of the finest level that the run may have. Each coarser level
// takes twice as many at once. The step only reads the run's solution, so it can be tried again.
#pragma once

#include "models/hyperbolic/schemes/finite_volume/kernel.h"
#include "numerics/amr/exact_sum.h"

#include "models/hyperbolic/schemes/stepping.h"

// All that one step leaves for the next beyond the solution, and so all that a checkpoint adds.
typedef struct {
  HypRates rates;
  double travel[AMR_MAX_LEVELS]; // how many of a level's cells a wave may have crossed since its regrid
  double least[HYP_MAX_WIDTH],
      most[HYP_MAX_WIDTH]; // so far, of the primitive variables that have no scale of their own
  int64_t careful_steps;   // that are still to check their fluxes
} Carry;

// A level while it steps.
typedef struct {
  AmrBuffer buffers[3];
  const double *before, *now; // at the ticks `start` and `end`
  int64_t start, end;
  HypRates rates; // of its last step
  AmrFill *ghosts;
  AmrInterface *above;
} HypLevel;

// The first thing that went wrong on this rank in an attempt.
typedef struct {
  int64_t sweep; // or INT64_MAX
  bool too_fast, unphysical;
  HypRates rates;
  double position[3];
} HypTrouble;

typedef struct {
  HypRows cells, scales;
  double *excess;
  AmrBuffer storage;
} HypTagger;

typedef struct {
  HypRun *run;
  SchemeTS own;
  Carry carry;
  AmrMesh mesh; // as the step has changed it
  HypLevel tiers[AMR_MAX_LEVELS];
  AmrTags tags[AMR_MAX_LEVELS];
  HypKernel kernel;
  HypTagger tagger;
  HypConditions conditions;
  AmrBoxList pinned; // cells of the finest level that this rank keeps refined

  // Of the attempt in hand.
  double tick;
  HypRates limits;
  double travel[AMR_MAX_LEVELS];
  int64_t sweeps;
  HypTrouble trouble;
  bool abandoned; // on all ranks
  AmrExactSum inflow[HYP_MAX_WIDTH];
  double cell_time;
  int64_t cell_steps;
} Stepper;

extern PetscLogEvent hyp_regrid_event, hyp_sweep_event, hyp_match_event;

// start.c: the first mesh and its solution.
PetscErrorCode hyp_start(Stepper *stepper);

// subcycle.c. Takes one coarse step, trying again as often as it must.
PetscErrorCode hyp_step(Stepper *stepper, double until);
// Makes the tiers' values the run's solution.
PetscErrorCode hyp_commit(Stepper *stepper);

// sweep.c. Takes a level from one tick to a later one.
PetscErrorCode hyp_sweep(Stepper *stepper, int depth, int64_t start, int64_t end);
// Finds a level's rates, and changes nothing.
PetscErrorCode hyp_measure(Stepper *stepper, int depth);
// Corrects a level by the one above, which has caught up with it.
PetscErrorCode hyp_synchronise(Stepper *stepper, int depth);
// Collective: readies a level's ghost cells at a tick, for hyp_load_box to put with each box in the kernel's patch.
PetscErrorCode hyp_fetch_ghosts(Stepper *stepper, int depth, const double *values, double tick);
PetscErrorCode hyp_load_box(Stepper *stepper, int depth, int box);
// A buffer of the tier, large enough for `level`, that holds neither `busy` nor the tier's values now.
PetscErrorCode hyp_spare_buffer(Stepper *stepper, const AmrLevel *level, const double *busy, double **values);

// regrid.c. Rebuilds the levels above `base`, all of which are at `tick`.
PetscErrorCode hyp_regrid(Stepper *stepper, int base, int64_t tick);
// Its first half: the mesh that the solution asks for, given the tags already made.
PetscErrorCode hyp_choose_mesh(Stepper *stepper, int base, int64_t tick, AmrMesh *mesh);
// Makes a mesh the stepper's, and drops the plans of the levels that differ.
PetscErrorCode hyp_adopt_mesh(Stepper *stepper, const AmrMesh *mesh);
// Makes the plans that are missing.
PetscErrorCode hyp_plan(Stepper *stepper);
// The cells around each detail that a level also refines: how far waves may go between its regrids.
int hyp_buffer(const HypRun *run, int depth);

// tagger.c. Lays out the tagger for a box with its ghost cells. The caller then sets the primitive cells.
PetscErrorCode hyp_tagger_prepare(Stepper *stepper, AmrBox box);
// Tags the places where those have significant details, on the level `finer` above the box's own.
PetscErrorCode hyp_tag_box(Stepper *stepper, int depth, AmrBox box, int finer);
// Widens the carried ranges by n primitive cells; then, collectively, by those of the other ranks.
void hyp_widen_ranges(Stepper *stepper, ptrdiff_t n, HypRows primitive);
PetscErrorCode hyp_share_ranges(Stepper *stepper);
// The first variable that is scaled by its range, as are all after it.
int hyp_first_ranged(const HypEquation *equation);
