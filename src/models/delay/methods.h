// The ways to fill a solution.
#pragma once

#include "models/delay/solution.h"

// In the order of the key's choices.
typedef enum { METHOD_DIRECT, METHOD_IVM, METHOD_IVM_CORRECTED } Method;

// direct.c. On a mesh with a vertex at every break.
PetscErrorCode solve_directly(const Problem *problem, Solution *solution, int64_t *iterations);
// ivm.c. With degree 1, on a Shishkin mesh.
PetscErrorCode solve_by_expansion(const Problem *problem, bool corrected, Solution *solution);
