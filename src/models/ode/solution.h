// The solution as the TS advances it, with its dense output within the last step.
//
// Every rank has read every equation, and a step takes less time than a message would. So each rank takes the same
// steps on its own copy, and more ranks help only a sweep.
#pragma once

#include "models/ode/equation.h"

typedef struct {
  MPI_Comm comm;
  const OdeSettings *settings;
  FoveaRung rung;
  int rank;
  OdeEquation equation;
  TS ts;
  const IvpStatus *status;
  Vec end, between;      // at the end of the last step, and within it
  double *u, *u_between; // the arrays of those vectors
  double stepped_to;
  double reached; // the same, or the time of the event that stopped the run
} OdeSolution;

PetscErrorCode ode_solution_create(const FoveaSetup *setup, OdeSolution *solution);
void ode_solution_free(OdeSolution *solution);
// Takes one step. If none can be taken, the error says why, for which it needs the largest size of each unknown.
PetscErrorCode ode_solution_step(OdeSolution *solution, const double *sizes);
// The values last until the next call.
PetscErrorCode ode_solution_at(OdeSolution *solution, double t, const double **values);
PetscErrorCode ode_solution_persist(OdeSolution *solution, FoveaStore *store);

// failure.c
PetscErrorCode ode_explain_failure(OdeSolution *solution, const double *sizes, TSConvergedReason reason);
