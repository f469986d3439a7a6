// A TS type for du/dt = L u on an adaptive mesh: Crank-Nicolson steps solved by the multigrid, and on request damped
// steps of two implicit Euler halves (Rannacher, Numer. Math. 43 (1984) 309), which have the same matrix.
//
// The TS's solution is a vector of an AMR DM. After a regrid, make a new TS.
#pragma once

#include "numerics/multigrid/multigrid.h"

#include <petscts.h>

#define TSDAMPEDCN "dampedcn"

// One implicit solve.
typedef struct {
  double from, to;
  double step;          // for mg_set_operator
  double boundary_time; // when to take the boundary values
  bool fresh;           // the multigrid is new, and nothing has been set in it
  const double *u;      // at `from`
  double *scratch;      // as long as u
} MgStage;

typedef struct {
  // Sets the operator, and whatever else has changed. An obstacle is that at `to`, with the stage's u as its base.
  PetscErrorCode (*prepare)(void *context, Multigrid *multigrid, const MgStage *stage);
  void *context;
  bool has_obstacle;
  double tolerance; // of the residual's norm, per unit of time
} MgProblem;

enum { MG_HISTORY = 2 };

// The latest rates of change, newest first, from which each solve's first guess is extrapolated.
typedef struct {
  int64_t count; // set it to 0 after the solution has jumped
  double times[MG_HISTORY];
  Vec rates[MG_HISTORY];
} MgHistory;

PetscErrorCode mg_stepper_create(Vec solution, const MgProblem *problem, TS *ts);
// Takes the step from `from` to `to`, and calls the monitors. The history's vectors are like the solution. On failure
// the solution is unchanged, unless the first half of a damped step succeeded.
PetscErrorCode mg_stepper_step(TS ts, double from, double to, bool damped, MgHistory *history);
