// Evaluating the problem's terms on a rank's own cells, where only that rank may meet a bad value.
#pragma once

#include "base/petsc_compat.h"
#include "models/delay/problem.h"

typedef struct {
  const DelayProblem *problem;
  bool failed;
  DelayFault fault; // the first
} DelayEvaluator;

// As delay_evaluate. After a bad value they are all 1, so that the work can go on until the ranks next meet.
void delay_evaluator_run(DelayEvaluator *evaluator, int term, double from, double to, int count, const double *x,
                         double *values);
// Raises the first rank's fault on all ranks.
PetscErrorCode delay_evaluator_check(MPI_Comm comm, DelayEvaluator *evaluator);
