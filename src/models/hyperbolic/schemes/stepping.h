// What the schemes' time steps have in common: the stages, the margins, and how a run ends that cannot go on.
#pragma once

#include "models/hyperbolic/input/settings.h"

#include <math.h>

// A stage makes u = keep u_old + (1 - keep) (u + dt L(u)), with L taken at the share `when` of the step. Its fluxes
// count with `weight` in the whole step.
typedef struct {
  double when, keep, weight;
} HypStage;

typedef struct {
  int count;
  HypStage stages[3];
} HypStages;

extern const HypStages hyp_stages[]; // by HypStepper

// These margins are empirical.
enum { HYP_MOST_ATTEMPTS = 60, HYP_MOST_HALVINGS = 12 }; // of one step
static const double HYP_COURANT_LEEWAY = 1.25; // a step whose waves outgrow solver.cfl by less is not repeated
static const double HYP_STIFF_STEP = 0.5;      // a step is planned as this share of a source's time scale
static const double HYP_STRETCH = 1 + 1e-9;    // a step may be this much longer to reach the end, and leave no sliver
static const double HYP_SHORTEST_STEP = 1e-14; // as a share of the time, which a shorter one would hardly change

// The leeway ends at the bound of stability, but is at least 2%, or a cfl of 1 would repeat most steps.
static inline double hyp_most_courant(double cfl) { return fmax(fmin(1, HYP_COURANT_LEEWAY * cfl), 1.02 * cfl); }

// Both fail the run: for a solution that no step keeps physical at that position, and for a step that has vanished.
PetscErrorCode hyp_give_up(MPI_Comm comm, const HypEquation *equation, double time, const double position[3]);
PetscErrorCode hyp_stall(MPI_Comm comm, double time);
