// A piecewise polynomial with several components, its cells shared out among the ranks.
#pragma once

#include "harness/fovea.h"
#include "models/delay/basis.h"
#include "models/delay/mesh.h"

#include <petscdmda.h>

// A cell holds each component's values at all its nodes in turn, so both neighbours of a vertex hold its value.
typedef struct {
  MPI_Comm comm;
  int components, block; // the reals in a cell
  DelayMesh mesh;
  DelayBasis basis;
  DM dm;
  Vec values;
  int64_t first, count; // this rank's cells
} DelaySolution;

// Takes over the mesh.
PetscErrorCode delay_solution_create(MPI_Comm comm, DelayMesh *mesh, int degree, int components,
                                     DelaySolution **result);
void delay_solution_destroy(DelaySolution **solution);
// When loading, creates the solution.
PetscErrorCode delay_solution_persist(MPI_Comm comm, int components, FoveaStore *store, DelaySolution **solution);

DelayPoint delay_cell_node(const DelayCell *cell, const DelayBasis *basis, int node);

// A copy of the cells between two points, whichever ranks hold them.
typedef struct {
  const DelaySolution *solution;
  int64_t first;
  VecScatter scatter; // or NULL on one rank, where the vector itself is read
  Vec copy, source;
  const double *values;
  DelayCell cell; // the last that was asked for
} DelayWindow;

// All are collective but `delay_window_place` and `delay_window_sample`. A window is empty if `to` lies before `from`.
PetscErrorCode delay_window_open(const DelaySolution *solution, DelayPoint from, DelayPoint to, DelayWindow *window);
PetscErrorCode delay_window_fill(DelayWindow *window, Vec values);
PetscErrorCode delay_window_release(DelayWindow *window);
PetscErrorCode delay_window_close(DelayWindow *window);
// The offset of the point's cell in the window's values, and the share of each of its nodes.
int64_t delay_window_place(DelayWindow *window, DelayPoint point, double *shares);
// Every component at the point.
void delay_window_sample(DelayWindow *window, DelayPoint point, double *values);

// Every component at each of some points, which all ranks give and get.
PetscErrorCode delay_solution_probe(const DelaySolution *solution, int count, const double *points, double *values);
// For each component, the largest difference at the nodes of `solution`; and, unless that is NULL, also between them.
PetscErrorCode delay_solution_distance(const DelaySolution *solution, const DelaySolution *other, double *at_nodes,
                                       double *everywhere);
