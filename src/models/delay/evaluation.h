// Evaluating the problem's terms on a rank's own cells, where only that rank may meet a bad value.
#pragma once

#include "base/petsc_compat.h"
#include "models/delay/problem.h"

typedef struct {
  const Problem *problem;
  bool failed;
  Fault fault; // the first
} Evaluator;

// As problem_evaluate. After a bad value they are all 1, so that the work can go on until the ranks next meet.
void evaluator_run(Evaluator *evaluator, int term, double from, double to, int count, const double *x, double *values);
// Raises the first rank's fault on all ranks.
PetscErrorCode evaluator_check(MPI_Comm comm, Evaluator *evaluator);
