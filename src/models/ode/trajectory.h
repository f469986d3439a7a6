// What is kept of the solution along the way.
#pragma once

#include "models/ode/solution.h"
#include "models/ode/table.h"

// The columns of the trace between the time and the values, about the step that ended there.
enum { TRACE_STEP = 1, TRACE_ORDER, TRACE_IMPLICIT, TRACE_EXTRAS = TRACE_IMPLICIT };

typedef struct {
  int unknowns;
  double *sizes, *scales; // the largest size of each unknown, and room for ode_error_scales
  OdeSampler output, probes;
  OdeTable trace; // for figures; thinned as it grows
  int64_t trace_stride;
  OdeTable steps;      // all of them, for Zadunaisky's estimate
  OdeTable every_step; // the same, if they are to be exported, and so corrected
} OdeTrajectory;

PetscErrorCode ode_trajectory_create(const OdeSettings *settings, OdeTrajectory *trajectory);
void ode_trajectory_free(OdeTrajectory *trajectory);
// Adds whatever falls up to the time reached, where an event may have `stopped` the run.
PetscErrorCode ode_trajectory_record(OdeTrajectory *trajectory, OdeSolution *solution, bool stopped);
PetscErrorCode ode_trajectory_persist(OdeTrajectory *trajectory, double reached, FoveaStore *store);
// The size against which each unknown's error is measured.
const double *ode_error_scales(OdeTrajectory *trajectory);

// global_error.c: Zadunaisky's estimate (Numerische Mathematik 27, 1976), and deferred correction by it.
typedef struct {
  double largest; // in the measure of `accuracy`; NaN if the steps are too few, or the neighbour cannot be solved
  double *final;  // of each unknown
} OdeGlobalError;

// For a finished run. Corrections replace the values in the trajectory, and the `final` ones.
PetscErrorCode ode_estimate_and_correct(OdeSolution *solution, OdeTrajectory *trajectory, double *final,
                                        OdeGlobalError *error);
