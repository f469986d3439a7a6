// Which points each rate reads. A point is differenced over the distance to its nearest neighbour: by limited upwind
// fluxes on the finest level and next to an end, and elsewhere by the derivative of the scaling function.
#include "models/hyperbolic/schemes/collocation/stencils.h"

// Outflow repeats the point on the side.
static PetscErrorCode want_outer(HypStencils *stencils, int index, int depth, int *slot) {
  const int end = index ? stencils->line.cells : 0;
  HypSide *side = &stencils->sides[index];
  if (stencils->grid->settings->boundaries[index].kind == BOUNDARY_OUTFLOW)
    return dyadic_reader_want(&stencils->reader, end, slot);
  *slot = hyp_outer_slot(index, depth);
  side->near = true;
  PetscCall(dyadic_reader_want(&stencils->reader, end, &side->end));
  return dyadic_reader_want(&stencils->reader, index ? end - 1 : 1, &side->inner);
}

static PetscErrorCode want(HypStencils *stencils, int point, int *slot) {
  const bool beyond = !stencils->line.periodic && (point < 0 || point > stencils->line.cells);
  return beyond ? want_outer(stencils, point > 0, 1, slot) : dyadic_reader_want(&stencils->reader, point, slot);
}

// The face between `left` and the point `gap` beyond it. On a side it has two states, and so no slopes.
static PetscErrorCode add_face(HypStencils *stencils, int left, int gap) {
  HypQuartet face;
  if (!stencils->line.periodic && (left < 0 || left == stencils->line.cells)) {
    const int side = left > 0;
    int *outer = face.slots + 2 * side, *inner = face.slots + 2 * !side;
    PetscCall(want_outer(stencils, side, 0, outer));
    PetscCall(want(stencils, side ? left : 0, inner));
    outer[1] = outer[0], inner[1] = inner[0];
    stencils->sides[side].face = (int)stencils->faces.count;
  } else {
    for (int s = 0; s < 4; s++) PetscCall(want(stencils, left + (s - 1) * gap, &face.slots[s]));
  }
  AMR_APPEND(&stencils->faces, face);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_stencils_plan(HypStencils *stencils, const DyadicGrid *dyadic) {
  const DyadicLine *line = &stencils->line;
  int last_left = -1, last_gap = 0; // of the last face
  PetscCall(dyadic_reader_start(&stencils->reader, dyadic, stencils->grid->equation->width));
  stencils->points.count = stencils->faces.count = 0;
  stencils->sides[0] = stencils->sides[1] = (HypSide){.face = -1};
  stencils->any_central = false;
  for (int ordinal = dyadic->first; ordinal < dyadic->end; ordinal++) {
    const int point = dyadic_point(dyadic, ordinal), gap = dyadic_gap(dyadic, ordinal);
    const int room = line->periodic ? 2 * gap : PetscMin(point, line->cells - point);
    HypStencil stencil = {.face = -1, .inverse_width = (room ? 1 : 2) / (gap * hyp_line_spacing(stencils->grid))};
    if (gap == 1 || room < 2 * gap) {
      if (last_gap != gap || last_left != point - gap) PetscCall(add_face(stencils, point - gap, gap));
      stencil.face = (int)stencils->faces.count - 1;
      PetscCall(add_face(stencils, point, gap));
      last_left = point, last_gap = gap;
    } else {
      for (int s = 0; s < 4; s++) PetscCall(want(stencils, point + (s - 2 + s / 2) * gap, &stencil.around.slots[s]));
      stencils->any_central = true;
    }
    AMR_APPEND(&stencils->points, stencil);
  }
  return dyadic_reader_commit(&stencils->reader);
}
