// A piecewise polynomial with several components, its cells shared out among the ranks.
#pragma once

#include "base/comm.h"
#include "base/scoped.h"
#include "harness/store/store.h"
#include "models/delay/elements/basis.h"
#include "models/delay/mesh/mesh.h"

#include <petscdmda.h>

// A cell holds each component's values at all its nodes in turn, so both neighbours of a vertex hold its value.
typedef struct {
  MPI_Comm comm;
  int components, block; // the reals in a cell
  DelayMesh mesh;
  DelayBasis basis;
  DM dm;
  Vec values;           // NULL if there is no solution
  int64_t first, count; // this rank's cells
  int64_t iterations;   // of the linear solver that found the values
} DelaySolution;

// Takes over the mesh. Free the solution even if this fails.
PetscErrorCode delay_solution_create(MPI_Comm comm, DelayMesh mesh, int degree, int components,
                                     DelaySolution *solution);
void delay_solution_free(DelaySolution *solution);
static inline void scoped_DelaySolution(DelaySolution *solution) { delay_solution_free(solution); }
// Frees the solution, and moves the other into its place.
void delay_solution_replace(DelaySolution *solution, DelaySolution *other);
// When loading, creates the solution.
PetscErrorCode delay_solution_persist(MPI_Comm comm, int components, FoveaStore *store, DelaySolution *solution);
// What rounding alone does to a solution.
PetscErrorCode delay_solution_rounding(const DelaySolution *solution, double *rounding);
