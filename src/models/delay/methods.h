// The ways to fill a solution.
#pragma once

#include "models/delay/solution.h"

// In the order of the key's choices.
typedef enum { METHOD_DIRECT, METHOD_IVM, METHOD_IVM_CORRECTED } DelayMethod;

// direct.c. On a mesh with a vertex at every break.
PetscErrorCode delay_solve_directly(const DelayProblem *problem, DelaySolution *solution, int64_t *iterations);
// ivm.c. With degree 1, on a Shishkin mesh.
PetscErrorCode delay_solve_by_expansion(const DelayProblem *problem, bool corrected, DelaySolution *solution);
