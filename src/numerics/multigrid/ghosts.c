// Ghost cells. Beyond a side of the domain one mirrors the cell within. Where a level ends, it gives the face between
// them the gradient that the coarser level has there: both levels then see one flux, and the composite operator is
// conservative and exact for quadratics.
#include "numerics/multigrid/grid.h"

static PetscErrorCode exchange(MgGrid *grid, double *values) {
  PetscFunctionBegin;
  if (!grid->auxiliary) {
    PetscCall(mg_copy(&grid->halo, values, values));
  } else if (grid->dmda && grid->layout.count > 1) {
    const double *first;
    PetscCall(VecGetArrayRead(grid->vectors[0], &first));
    Vec local = grid->vectors[first != values];
    PetscCall(VecRestoreArrayRead(grid->vectors[0], &first));
    PetscCall(DMLocalToLocalBegin(grid->dmda, local, INSERT_VALUES, local));
    PetscCall(DMLocalToLocalEnd(grid->dmda, local, INSERT_VALUES, local));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static MgEdgeGhost describe_edge(const MgGrid *grid, int b, int side, const int cell[3]) {
  const AmrBox frame = amr_box_grow(grid->parents.boxes[b], grid->layout.dimensions, 1);
  MgEdgeGhost edge = {(int)grid->ghosts.count,
                      (int)mg_index(&grid->parents, b, cell[0] >> 1, cell[1] >> 1, cell[2] >> 1),
                      (side % 2 ? -1 : 1) * (int)amr_box_stride(frame, side / 2)};
  for (int d = 0, t = 0; d < grid->layout.dimensions; d++) {
    if (d == side / 2) continue;
    const int below = cell[d] >> 1 > frame.lo[d], above = cell[d] >> 1 < frame.hi[d] - 1;
    edge.behind[t] = -below * (int)amr_box_stride(frame, d), edge.ahead[t] = above * (int)amr_box_stride(frame, d);
    edge.slope[t++] = (cell[d] & 1 ? 1.0F : -1.0F) / (below && above ? 8 : 4);
  }
  return edge;
}

// The ghost cells on one face, edge or corner of a box. They follow from their neighbours across `side`.
static PetscErrorCode add_region(MgGrid *grid, int b, const int toward[3], const double *held) {
  const MgLayout *layout = &grid->layout;
  AmrBox region = layout->boxes[b];
  int side = 0;
  bool physical = false;
  PetscFunctionBegin;
  for (int d = 0; d < 3; d++) {
    if (!toward[d]) continue;
    const int candidate = 2 * d + (toward[d] > 0);
    region = amr_box_beyond(region, candidate);
    const bool outside = region.lo[d] < 0 || region.lo[d] >= grid->extent.hi[d];
    if (outside || !physical) side = candidate, physical = outside;
  }
  const int inward = (side % 2 ? -1 : 1) * (int)amr_box_stride(mg_patch(layout, b, held).box, side / 2);
  AMR_EACH_CELL(region, i, j, k) {
    const int ghost = (int)mg_index(layout, b, i, j, k);
    if (!physical && (grid->auxiliary || held[ghost])) continue;
    if (!physical)
      AMR_APPEND(&grid->edges, describe_edge(grid, b, side, (int[]){i, j, k}));
    else if (!grid->auxiliary)
      AMR_APPEND(&grid->sides, (MgSideGhost){(int)grid->ghosts.count, side, {i, j, k}});
    AMR_APPEND(&grid->ghosts, (MgGhost){ghost, ghost + inward, physical ? -1 : 1});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void set_interior(const MgLayout *layout, double *values, double value) {
  for (int b = layout->first; b < layout->end; b++) {
    const AmrBox box = layout->boxes[b];
    AMR_EACH_ROW(box, j, k) {
      double *row = values + mg_index(layout, b, box.lo[0], j, k);
      for (int i = 0; i < amr_box_size(box, 0); i++) row[i] = value;
    }
  }
}

// Faces come before edges, and edges before corners, so that each ghost follows from a cell that is already set.
PetscErrorCode mg_ghosts_find(MgGrid *grid) {
  const MgLayout *layout = &grid->layout;
  const AmrBox around = amr_box_grow((AmrBox){{0, 0, 0}, {1, 1, 1}}, layout->dimensions, 1);
  double *held = grid->spare;
  PetscFunctionBegin;
  if (!grid->auxiliary) {
    set_interior(layout, held, 1);
    PetscCall(exchange(grid, held));
  }
  for (int b = layout->first; b < layout->end; b++)
    for (int axes = 1; axes <= layout->dimensions; axes++) {
      AMR_EACH_CELL(around, i, j, k) {
        if (i * i + j * j + k * k == axes) PetscCall(add_region(grid, b, (int[]){i, j, k}, held));
      }
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Between levels, the offset is half the difference of the parents across the face, interpolated along it.
void mg_ghosts_set_offsets(MgGrid *grid, bool with_boundary) {
  MgGhost *ghosts = grid->ghosts.items;
  for (int s = 0; s < grid->sides.count && (with_boundary || grid->has_boundary); s++)
    ghosts[grid->sides.items[s].ghost].offset = with_boundary ? 2 * grid->sides.items[s].value : 0;
  grid->has_boundary = with_boundary;
  for (int e = 0; e < grid->edges.count; e++) {
    const MgEdgeGhost *edge = &grid->edges.items[e];
    const double *outer = grid->parent_values + edge->parent, *inner = outer + edge->inward;
    double difference = *outer - *inner;
    for (int t = 0; t < grid->layout.dimensions - 1; t++) {
      const int behind = edge->behind[t], ahead = edge->ahead[t];
      difference += edge->slope[t] * ((outer[ahead] - inner[ahead]) - (outer[behind] - inner[behind]));
    }
    ghosts[edge->ghost].offset = 0.5 * difference;
  }
}

PetscErrorCode mg_ghosts_fill(MgGrid *grid, double *values) {
  PetscFunctionBegin;
  PetscCall(exchange(grid, values));
  const MgGhost *ghosts = grid->ghosts.items;
  for (int64_t g = 0, count = grid->ghosts.count; g < count; g++)
    values[ghosts[g].ghost] = ghosts[g].sign * values[ghosts[g].inner] + ghosts[g].offset;
  PetscFunctionReturn(PETSC_SUCCESS);
}
