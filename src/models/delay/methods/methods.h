// Solving by each method, and measuring errors against a direct solution that is good to rounding: the reference.
#pragma once

#include "models/delay/elements/solution.h"

// In the order of the key's choices.
typedef enum { METHOD_DIRECT, METHOD_IVM, METHOD_IVM_CORRECTED } DelayMethod;

// direct.c. On a mesh with a vertex at every break.
PetscErrorCode delay_solve_directly(const DelayProblem *problem, DelaySolution *solution);
// ivm.c. With degree 1, on a Shishkin mesh.
PetscErrorCode delay_solve_by_expansion(const DelayProblem *problem, bool corrected, DelaySolution *solution);

// Each has a number for each component, and `errors` is always [ERROR_KINDS][components].
typedef enum { ERROR_DOUBLE_MESH, ERROR_AT_NODES, ERROR_EVERYWHERE, ERROR_KINDS } DelayErrorKind;

static inline double largest_of(int count, const double *values) {
  double largest = 0;
  for (int i = 0; i < count; i++) largest = fmax(largest, values[i]);
  return largest;
}

// Fill in the first four fields to make one. Change the problem's epsilon freely.
typedef struct {
  MPI_Comm comm;
  DelayProblem problem;
  DelayMethod method;
  double alpha;           // of the Shishkin mesh
  DelayAnalysis analysis; // made when it is first needed, as is the reference
  DelaySolution reference;
  double reference_epsilon, reference_error; // the error is the largest of all references so far
} DelaySolver;

void delay_solver_free(DelaySolver *solver);
// Free the solution even if this fails.
PetscErrorCode delay_solve(DelaySolver *solver, int64_t cells, int degree, DelaySolution *solution);
PetscErrorCode delay_measure_errors(DelaySolver *solver, const DelaySolution *solution, bool with_double_mesh,
                                    double *errors);
