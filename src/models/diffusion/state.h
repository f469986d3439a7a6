// One rung of a run. Only the files that answer the harness see it: model.c, refinement.c and output.c.
#pragma once

#include "models/diffusion/solvers/evolution.h"
#include "models/diffusion/solvers/steady.h"

// What the ladder has learnt at this rung. A checkpoint holds it as one array of doubles.
typedef struct {
  double gap, estimate;               // 0 until they are known
  double gap_before, estimate_before; // the same of the rung before
  double stalls;                      // rungs in a row whose gap hardly fell
  double trouble[3];                  // where the gap is largest
} DiffusionTrend;

typedef struct {
  FoveaSetup setup;
  const DiffusionSettings *settings;
  DiffusionTerms terms;
  DiffusionSpace *space;
  Vec u;      // of a steady problem; in time, the evolution's free part
  Vec answer; // the extrapolated u, or NULL
  bool guessed, solved, gave_up;
  DiffusionSteadyOutcome outcome;
  DiffusionEvolution evolution;
  DiffusionTrend trend;
} DiffusionState;

static inline bool same_knob(const DiffusionState *a, const DiffusionState *b, int knob) {
  return a->setup.rung.knobs[knob] == b->setup.rung.knobs[knob];
}

double diffusion_solver_goal(const DiffusionState *state); // the error allowed in solving the discrete equations, or 0
// A new vector with u at all nodes: the answer, or the rung's own solution.
PetscErrorCode diffusion_field_of(DiffusionState *state, bool answer, Vec *u);
// The same at the nodes of another rung.
PetscErrorCode diffusion_field_on(DiffusionState *from, bool answer, const DiffusionState *to, Vec *u);

// refinement.c
PetscErrorCode diffusion_refine(void *context, double estimate, FoveaRung *rung);
PetscErrorCode diffusion_compare(void *own, void *others, double *gap);
PetscErrorCode diffusion_extrapolate(void *fine, void *coarse, double weight, double *gap);

// output.c
PetscErrorCode diffusion_snapshot(void *context, FoveaStore *store);
PetscErrorCode diffusion_diagnose(void *context, FoveaReport *report);
PetscErrorCode diffusion_export(void *context, int dimensions, const int64_t *points, FoveaExport *csv);
