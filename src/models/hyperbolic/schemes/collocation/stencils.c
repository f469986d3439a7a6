// Which points each rate reads. A point is differenced over the distance to its nearest neighbour: by limited upwind
// fluxes on the finest level and next to an end, and elsewhere by the derivative of the scaling function.
#include "models/hyperbolic/schemes/collocation/points.h"

static PetscErrorCode reach_side(HypPoints *points, int index) {
  HypStencils *stencils = &points->stencils;
  HypSide *side = &stencils->sides[index];
  side->near = true;
  PetscCall(dyadic_reader_want(&stencils->reader, index ? points->line.cells : 0, &side->end));
  PetscCall(dyadic_reader_want(&stencils->reader, index ? points->line.cells - 1 : 1, &side->inner));
  return PETSC_SUCCESS;
}

// Outflow repeats the point on the side.
static PetscErrorCode want_outer(HypPoints *points, int side, int depth, int *slot) {
  *slot = hyp_points_outer_slot(side, depth);
  if (points->run->settings->boundaries[side].kind == BOUNDARY_OUTFLOW)
    PetscCall(dyadic_reader_want(&points->stencils.reader, side ? points->line.cells : 0, slot));
  else
    PetscCall(reach_side(points, side));
  return PETSC_SUCCESS;
}

static PetscErrorCode want(HypPoints *points, int point, int *slot) {
  const bool beyond = !points->line.periodic && (point < 0 || point > points->line.cells);
  return beyond ? want_outer(points, point > 0, 1, slot) : dyadic_reader_want(&points->stencils.reader, point, slot);
}

// The face between `left` and the point `gap` beyond it. On a side it has two states, and so no slopes.
static PetscErrorCode add_face(HypPoints *points, int left, int gap) {
  HypStencils *stencils = &points->stencils;
  HypQuartet face;
  if (!points->line.periodic && (left < 0 || left == points->line.cells)) {
    const int side = left > 0;
    int *outer = face.slots + 2 * side, *inner = face.slots + 2 * !side;
    PetscCall(want_outer(points, side, 0, outer));
    PetscCall(want(points, side ? left : 0, inner));
    outer[1] = outer[0], inner[1] = inner[0];
    stencils->sides[side].face = (int)stencils->faces.count;
  } else {
    for (int s = 0; s < 4; s++) PetscCall(want(points, left + (s - 1) * gap, &face.slots[s]));
  }
  AMR_APPEND(&stencils->faces, face);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_points_plan_stencils(HypPoints *points) {
  const DyadicGrid *grid = points->grid;
  const DyadicLine *line = &points->line;
  HypStencils *stencils = &points->stencils;
  int last_left = -1, last_gap = 0; // of the last face
  PetscCall(dyadic_reader_start(&stencils->reader, grid, points->run->equation->width));
  stencils->points.count = stencils->faces.count = 0;
  stencils->sides[0] = stencils->sides[1] = (HypSide){.face = -1};
  stencils->any_central = false;
  for (int ordinal = grid->first; ordinal < grid->end; ordinal++) {
    const int point = dyadic_point(grid, ordinal), gap = dyadic_gap(grid, ordinal);
    const int room = line->periodic ? 2 * gap : PetscMin(point, line->cells - point);
    HypStencil stencil = {.face = -1, .inverse_width = (room ? 1 : 2) / (gap * hyp_points_spacing(points))};
    if (gap == 1 || room < 2 * gap) {
      if (last_gap != gap || last_left != point - gap) PetscCall(add_face(points, point - gap, gap));
      stencil.face = (int)stencils->faces.count - 1;
      PetscCall(add_face(points, point, gap));
      last_left = point, last_gap = gap;
    } else {
      for (int s = 0; s < 4; s++) PetscCall(want(points, point + (s - 2 + s / 2) * gap, &stencil.around.slots[s]));
      stencils->any_central = true;
    }
    AMR_APPEND(&stencils->points, stencil);
  }
  PetscCall(dyadic_reader_commit(&stencils->reader));
  return PETSC_SUCCESS;
}
