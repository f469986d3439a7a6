// Adaptive wavelet collocation, after Li and Kang. The state is the conserved variables at the points of a dyadic
// grid, whose finest points are the faces of the run's finest cells.
#pragma once

#include "models/hyperbolic/schemes/collocation/stencils.h"
#include "numerics/dyadic/lifting.h"

typedef struct {
  const HypGrid *grid;
  DyadicLine line;
  DyadicGrid grids[2], *dyadic; // the other one is the last grid, and room for the next
  AmrBuffer values;
  Vec state;                                        // on `values`
  double least[HYP_MAX_WIDTH], most[HYP_MAX_WIDTH]; // of the primitive variables so far
  int64_t steps;

  DyadicLifting lifting;
  HypStencils stencils;
  bool planned;  // whether the lifting and the stencils are those of this grid
  AmrRuns marks; // the points wanted for the next grid
  DyadicReader reader;
  AmrIntList slots;
  AmrBuffer stage, rates;
  Fault fault;
} HypPoints;

static inline bool hyp_points_adaptive(const HypPoints *points) {
  return points->line.levels > 1 && points->grid->threshold > 0;
}

// All that return an error code are collective.

// adapt.c. Makes `marks` the grid, with room for its values; the last grid stays valid until the next call.
PetscErrorCode hyp_points_adopt_marks(HypPoints *points);
// Marks the surroundings of each of a batch of points whose detail matters.
PetscErrorCode hyp_points_mark_details(HypPoints *points, int n, const int *where, const double *values,
                                       const double *details);
// Marks the ends that need the finest level, and completes the marks.
PetscErrorCode hyp_points_complete_marks(HypPoints *points);
// Adds what the lifted details of the state call for to the marks, and completes them.
PetscErrorCode hyp_points_mark(HypPoints *points);
// Moves the state to the grid that it calls for. It counts a fallback if the transform left a point not physical.
PetscErrorCode hyp_points_adapt(HypPoints *points, int64_t *fallbacks);

// start.c
PetscErrorCode hyp_points_start(HypPoints *points);

// means.c. Sets a mesh that holds all points, and the cell means on it. The caller releases the mesh, on failure too.
PetscErrorCode hyp_points_means(HypPoints *points, AmrMesh *mesh, AmrBuffer *means);
