#include "models/delay/evaluation.h"

void delay_evaluator_run(DelayEvaluator *evaluator, int term, double from, double to, int count, const double *x,
                         double *values) {
  const int bad = delay_evaluate(evaluator->problem, term, from, to, count, x, values);
  if (bad < 0) return;
  if (!evaluator->failed) evaluator->fault = delay_fault(evaluator->problem, term, x[bad], values[bad]);
  evaluator->failed = true;
  for (int j = 0; j < count; j++) values[j] = 1;
}

PetscErrorCode delay_evaluator_check(MPI_Comm comm, DelayEvaluator *evaluator) {
  int first;
  PetscCallMPI(MPI_Comm_rank(comm, &first));
  if (!evaluator->failed) first = INT_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == INT_MAX) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(&evaluator->fault, sizeof(DelayFault), MPI_BYTE, first, comm));
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: %s", evaluator->fault.key, evaluator->fault.message);
}
