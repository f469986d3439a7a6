// Signs that the method, its step or its tolerance does not suit the problem.
#pragma once

#include "models/ode/trajectory.h"

typedef struct {
  double stiff_time, stiff_rate; // where stability first limited an explicit method, or -1; the spectral radius there
  // Of fixed steps: the values at the start of the last, its slope, and the largest second difference so far.
  double *start, *slopes, *bends;
  double milestone; // the time at the last check of progress
} OdeStepChecks;

// Fails if the end is out of reach.
PetscErrorCode ode_check_before_step(OdeStepChecks *checks, const OdeSolution *solution);
// Returns whether there is a new warning.
bool ode_check_after_step(OdeStepChecks *checks, const OdeSolution *solution);
void ode_warn_of_method(const OdeStepChecks *checks, const OdeSettings *settings, FoveaReport *report);
// For a finished run without `accuracy`, whose ladder would see these faults for itself.
void ode_warn_of_resolution(const OdeStepChecks *checks, const OdeSolution *solution, OdeTrajectory *trajectory,
                            FoveaReport *report);
