// Zadunaisky's estimate of the global error (Numerische Mathematik 27, 1976), and deferred correction by it.
#pragma once

#include "models/ode/trajectory.h"

typedef struct {
  double largest; // in the measure of `accuracy`; NaN if the steps are too few, or the neighbour cannot be solved
  double *final;  // of each unknown
} OdeGlobalError;

// For a finished run. Corrections replace the values in the trajectory, and the `final` ones.
PetscErrorCode ode_estimate_and_correct(OdeSolution *solution, OdeTrajectory *trajectory, double *final,
                                        OdeGlobalError *error);
