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
  Mesh mesh;
  Basis basis;
  DM dm;
  Vec values;
  int64_t first, count; // this rank's cells
} Solution;

// Takes over the mesh.
PetscErrorCode solution_create(MPI_Comm comm, Mesh *mesh, int degree, int components, Solution **result);
void solution_destroy(Solution **solution);
// When loading, creates the solution.
PetscErrorCode solution_persist(MPI_Comm comm, int components, FoveaStore *store, Solution **solution);

Point cell_node(const Cell *cell, const Basis *basis, int node);

// A copy of the cells between two points, whichever ranks hold them.
typedef struct {
  const Solution *solution;
  int64_t first;
  VecScatter scatter; // or NULL on one rank, where the vector itself is read
  Vec copy, source;
  const double *values;
  Cell cell; // the last that was asked for
} Window;

// All are collective but `window_place` and `window_sample`. A window is empty if `to` lies before `from`.
PetscErrorCode window_open(const Solution *solution, Point from, Point to, Window *window);
PetscErrorCode window_fill(Window *window, Vec values);
PetscErrorCode window_release(Window *window);
PetscErrorCode window_close(Window *window);
// The offset of the point's cell in the window's values, and the share of each of its nodes.
int64_t window_place(Window *window, Point point, double *shares);
// Every component at the point.
void window_sample(Window *window, Point point, double *values);

// Every component at each of some points, which all ranks give and get.
PetscErrorCode solution_probe(const Solution *solution, int count, const double *points, double *values);
// For each component, the largest difference at the nodes of `solution`; and, unless that is NULL, also between them.
PetscErrorCode solution_distance(const Solution *solution, const Solution *other, double *at_nodes, double *everywhere);
