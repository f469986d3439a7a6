// One solution of the equation, from maturity back to today, at one resolution.
#pragma once

#include "models/black_scholes/equation.h"
#include "models/black_scholes/mesh/regrid.h"
#include "models/black_scholes/settings.h"

// It points into itself, so it must stay where it was initialised.
typedef struct {
  const BsSettings *settings;
  BsMarket market;
  AmrDomain domain;
  double cell_ratio, step_ratio; // to the first rung
  double tolerance;              // the relative error that the multigrid may add in all
  double memory_limit;
  int levels;
  const BsMeshPlan *plan; // needed for steps with more than one level, unless the user's condition refines

  Vec field; // NULL until the start
  BsEquation equation;
  MgHistory history;
  TS ts;
  double tau;
  int64_t piece, step, steps_taken; // the next step is `step` of that piece
  int64_t epoch, most_levels, cycles;
  double kept; // the sum over steps of the share of a uniform grid's cells
} BsSolution;

// A rough figure for all that a cell needs while it is stepped.
double bs_bytes_per_cell(const BsSettings *settings);

void bs_solution_init(BsSolution *solution, const BsSettings *settings, const AmrDomain *domain, int levels,
                      double cell_ratio, double step_ratio);
// Sets the payoff, unless that has been done.
PetscErrorCode bs_solution_start(BsSolution *solution);
// One step, not past `until`. After the last, only the field is kept.
PetscErrorCode bs_solution_step(BsSolution *solution, double until);
bool bs_solution_is_finished(const BsSolution *solution);
PetscErrorCode bs_solution_persist(BsSolution *solution, FoveaStore *store, const char *name);
PetscErrorCode bs_solution_free(BsSolution *solution);

// refinement_plan.c. Collective. Free the plan's depths with PetscFree.
PetscErrorCode bs_plan_mesh(MPI_Comm comm, const BsSettings *settings, BsMeshPlan *plan);
