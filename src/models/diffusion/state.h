// One rung of a run.
#pragma once

#include "models/diffusion/evolution.h"
#include "models/diffusion/steady.h"

// What the ladder has learnt at this rung.
typedef struct {
  double gap, estimate;               // 0 until they are known
  double gap_before, estimate_before; // the same of the rung before
  double stalls;                      // rungs in a row whose gap hardly fell
  double trouble[3];                  // where the gap is largest
} Trend;

typedef struct {
  FoveaSetup setup;
  const Settings *settings;
  Terms terms;
  Space *space;
  Vec u;      // of a steady problem; in time, the evolution's free part
  Vec answer; // the extrapolated u, or NULL
  bool guessed, solved, gave_up;
  SteadyOutcome outcome;
  Evolution evolution;
  Trend trend;
} State;

// model.c
double diffusion_solver_goal(const State *state); // the error allowed in solving the discrete equations, or 0
// A new vector with u at all nodes: the answer, or the rung's own solution.
PetscErrorCode diffusion_field_of(State *state, bool answer, Vec *u);

// refinement.c
PetscErrorCode diffusion_refine(void *context, double estimate, FoveaRung *rung);
PetscErrorCode diffusion_compare(void *own, void *others, double *gap);
PetscErrorCode diffusion_extrapolate(void *fine, void *coarse, double weight, double *gap);
// The answer or solution of `from` at the nodes of `to`, in a new vector.
PetscErrorCode diffusion_field_on(State *from, bool answer, const State *to, Vec *u);
bool diffusion_state_has_stalled(const State *state);

// output.c
PetscErrorCode diffusion_snapshot(void *context, FoveaStore *store);
PetscErrorCode diffusion_diagnose(void *context, FoveaReport *report);
PetscErrorCode diffusion_export(void *context, int dimensions, const int64_t *points, FoveaExport *csv);
