// Ghost cells. Beyond a side of the domain one mirrors the cell within. Where a level ends, it gives the face between
// them the gradient that the coarser level has there: both levels then see one flux, and the composite operator is
// conservative and exact for quadratics.
#include "numerics/multigrid/grid.h"

static PetscErrorCode exchange(MgGrid *grid, double *values, bool with_rims) {
  if (!grid->auxiliary) {
    PetscCall(mg_copy_part(&grid->halo, with_rims, values, values));
  } else if (grid->dmda && grid->layout.count > 1) {
    const double *first;
    PetscCall(VecGetArrayRead(grid->vectors[0], &first));
    Vec local = grid->vectors[first != values];
    PetscCall(VecRestoreArrayRead(grid->vectors[0], &first));
    PetscCall(DMLocalToLocalBegin(grid->dmda, local, INSERT_VALUES, local));
    PetscCall(DMLocalToLocalEnd(grid->dmda, local, INSERT_VALUES, local));
  }
  return PETSC_SUCCESS;
}

static bool needs_rims(const MgGrid *grid) { return grid->stencil.arms.count > grid->layout.dimensions; }

static int inward_step(const MgLayout *layout, int b, int side) {
  return (side % 2 ? -1 : 1) * (int)amr_box_stride(mg_frame(layout, b), side / 2);
}

static MgSheet sheet_in(const MgLayout *layout, int b, int side, AmrBox cells) {
  MgSheet sheet = {(int)mg_index(layout, b, cells.lo[0], cells.lo[1], cells.lo[2]), inward_step(layout, b, side)};
  for (int t = 0; t < 2; t++) {
    const int axis = mg_axis_across(side, t);
    sheet.counts[t] = amr_box_size(cells, axis), sheet.strides[t] = (int)amr_box_stride(mg_frame(layout, b), axis);
  }
  return sheet;
}

static bool is_held(const MgLayout *layout, int b, AmrBox cells, const double *held) {
  AMR_EACH_CELL(cells, i, j, k) {
    if (!held[mg_index(layout, b, i, j, k)]) return false;
  }
  return true;
}

static PetscErrorCode add_face(MgGrid *grid, int b, int side, AmrBox cells, bool physical) {
  const AmrBox parents = amr_box_beyond(grid->parents.boxes[b], side);
  AMR_APPEND(&grid->faces, (MgFace){sheet_in(&grid->layout, b, side, cells), sheet_in(&grid->parents, b, side, parents),
                                    cells, side, physical, grid->offset_count});
  grid->offset_count += amr_box_cells(cells);
  return PETSC_SUCCESS;
}

static MgRimGhost describe_rim(const MgGrid *grid, int b, int side, const int cell[3], bool physical) {
  const AmrBox frame = mg_frame(&grid->parents, b);
  MgRimGhost rim = {(int)mg_index(&grid->layout, b, cell[0], cell[1], cell[2]),
                    inward_step(&grid->layout, b, side),
                    side,
                    physical,
                    {cell[0], cell[1], cell[2]},
                    (int)mg_index(&grid->parents, b, cell[0] >> 1, cell[1] >> 1, cell[2] >> 1),
                    inward_step(&grid->parents, b, side)};
  for (int t = 0; t < 2; t++) {
    const int d = mg_axis_across(side, t);
    const int below = cell[d] >> 1 > frame.lo[d], above = cell[d] >> 1 < frame.hi[d] - 1;
    rim.behind[t] = -below * (int)amr_box_stride(frame, d), rim.ahead[t] = above * (int)amr_box_stride(frame, d);
    rim.slope[t] = (cell[d] & 1 ? 1.0F : -1.0F) / (below && above ? 8 : 4);
  }
  return rim;
}

// The ghost cells on one face, edge or corner of a box. They follow from their neighbours across `side`.
static PetscErrorCode add_region(MgGrid *grid, int b, const int toward[3], const double *held) {
  const MgLayout *layout = &grid->layout;
  AmrBox region = layout->boxes[b];
  int side = 0, axes = 0;
  bool physical = false;
  for (int d = 0; d < 3; d++) {
    if (!toward[d]) continue;
    const int candidate = 2 * d + (toward[d] > 0);
    region = amr_box_beyond(region, candidate), axes++;
    const bool outside = region.lo[d] < 0 || region.lo[d] >= grid->extent.hi[d];
    if (outside || !physical) side = candidate, physical = outside;
  }
  if (!physical && (grid->auxiliary || is_held(layout, b, region, held))) return PETSC_SUCCESS;
  if (axes == 1) return add_face(grid, b, side, region, physical);
  AMR_EACH_CELL(region, i, j, k) {
    if (physical || !held[mg_index(layout, b, i, j, k)])
      AMR_APPEND(&grid->rims, describe_rim(grid, b, side, (int[]){i, j, k}, physical));
  }
  return PETSC_SUCCESS;
}

// Edges come before corners, so that each ghost follows from a cell that is already set.
PetscErrorCode mg_ghosts_find(MgGrid *grid) {
  const MgLayout *layout = &grid->layout;
  const AmrBox around = amr_box_grow((AmrBox){{0, 0, 0}, {1, 1, 1}}, layout->dimensions, 1);
  double *held = grid->spare;
  if (!grid->auxiliary) {
    for (int b = layout->first; b < layout->end; b++) {
      AMR_EACH_ROW(layout->boxes[b], j, k) {
        double *row = held + mg_index(layout, b, layout->boxes[b].lo[0], j, k);
        for (int i = 0; i < amr_box_size(layout->boxes[b], 0); i++) row[i] = 1;
      }
    }
    PetscCall(exchange(grid, held, true));
  }
  for (int b = layout->first; b < layout->end; b++)
    for (int axes = 1; axes <= layout->dimensions; axes++) {
      AMR_EACH_CELL(around, i, j, k) {
        if (i * i + j * j + k * k == axes) PetscCall(add_region(grid, b, (int[]){i, j, k}, held));
      }
    }
  return PetscCalloc1(grid->offset_count + 1, &grid->offsets);
}

// Twice the values on a side of the domain, next to a row of ghost cells.
static void sample_side(const MgGrid *grid, int side, const int cell[3], int count, MgBoundaryFunction *boundary,
                        void *context, double *offsets) {
  MgRow row = mg_grid_row(grid, (AmrBox){{cell[0]}}, cell[1], cell[2]);
  row.count = count, row.axis = mg_axis_across(side, 0);
  row.first[side / 2] += (side % 2 ? -0.5 : 0.5) * grid->spacing[side / 2];
  boundary(context, side, &row, offsets);
  for (int i = 0; i < count; i++) offsets[i] *= 2;
}

void mg_ghosts_set_boundary(MgGrid *grid, MgBoundaryFunction *boundary, void *context) {
  for (const MgFace *face = grid->faces.items; face < grid->faces.items + grid->faces.count; face++)
    for (int64_t q = 0; face->physical && q < face->ghosts.counts[1]; q++) {
      AmrBox row = face->cells;
      row.lo[mg_axis_across(face->side, 1)] += (int)q;
      sample_side(grid, face->side, row.lo, face->ghosts.counts[0], boundary, context,
                  grid->offsets + face->first_offset + q * face->ghosts.counts[0]);
    }
  for (MgRimGhost *rim = grid->rims.items; rim < grid->rims.items + grid->rims.count; rim++)
    if (rim->physical) sample_side(grid, rim->side, rim->cell, 1, boundary, context, &rim->offset);
}

// An offset is half the difference of the parents across the face, interpolated along it.
AMR_INLINE void set_face_offsets(int dimensions, const MgSheet *parents, const double *values,
                                 double *restrict offsets) {
  const ptrdiff_t in = parents->inward, s = parents->strides[0], t = parents->strides[1], n = parents->counts[0];
  for (ptrdiff_t q = 0; q < parents->counts[1]; q++)
    for (ptrdiff_t p = 0; p < n; p++) {
      const double *v = values + parents->first + p * s + q * t, half = 0.5 * (v[0] - v[in]);
      const double along = dimensions > 1 ? 0.0625 * ((v[s] - v[s + in]) - (v[-s] - v[in - s])) : 0;
      const double across = dimensions > 2 ? 0.0625 * ((v[t] - v[t + in]) - (v[-t] - v[in - t])) : 0;
      double *children = offsets + 4 * q * n + 2 * p;
      children[0] = half - across - along;
      if (dimensions > 1) children[1] = half - across + along;
      if (dimensions > 2) children[2 * n] = half + across - along, children[2 * n + 1] = half + across + along;
    }
}

void mg_ghosts_set_offsets(MgGrid *grid) {
  for (const MgFace *face = grid->faces.items; face < grid->faces.items + grid->faces.count; face++)
    if (!face->physical)
      AMR_FOR_DIMENSIONS(grid->layout.dimensions, set_face_offsets, &face->parents, grid->parent_values,
                         grid->offsets + face->first_offset)
  for (MgRimGhost *rim = grid->rims.items; needs_rims(grid) && rim < grid->rims.items + grid->rims.count; rim++) {
    if (rim->physical) continue;
    const double *outer = grid->parent_values + rim->parent, *inner = outer + rim->parent_inward;
    double difference = *outer - *inner;
    for (int t = 0; t < 2; t++) {
      const int behind = rim->behind[t], ahead = rim->ahead[t];
      difference += rim->slope[t] * ((outer[ahead] - inner[ahead]) - (outer[behind] - inner[behind]));
    }
    rim->offset = 0.5 * difference;
  }
}

AMR_INLINE void fill_sheet(const MgSheet *sheet, ptrdiff_t stride, double sign, const double *offsets, double *values) {
  const ptrdiff_t n = sheet->counts[0];
  for (ptrdiff_t q = 0; q < sheet->counts[1]; q++) {
    double *restrict ghosts = values + sheet->first + q * sheet->strides[1];
    const double *inner = values + sheet->first + q * sheet->strides[1] + sheet->inward;
#pragma GCC unroll 4
    for (ptrdiff_t p = 0; p < n; p++)
      ghosts[p * stride] = offsets ? sign * inner[p * stride] + offsets[q * n + p] : sign * inner[p * stride];
  }
}

static void fill_face(const MgGrid *grid, const MgFace *face, bool with_boundary, double *values) {
  const MgSheet *sheet = &face->ghosts;
  const double sign = face->physical ? -1 : 1, *offsets = grid->offsets + face->first_offset;
  const bool is_zero = face->physical && !with_boundary;
  if (sheet->strides[0] == 1 && is_zero) fill_sheet(sheet, 1, -1, NULL, values);
  if (sheet->strides[0] == 1 && !is_zero) fill_sheet(sheet, 1, sign, offsets, values);
  if (sheet->strides[0] != 1 && is_zero) fill_sheet(sheet, sheet->strides[0], -1, NULL, values);
  if (sheet->strides[0] != 1 && !is_zero) fill_sheet(sheet, sheet->strides[0], sign, offsets, values);
}

static void fill_rims(const MgGrid *grid, bool with_boundary, double *values) {
  for (const MgRimGhost *rim = grid->rims.items; rim < grid->rims.items + grid->rims.count; rim++) {
    const double inner = values[rim->ghost + rim->inward];
    values[rim->ghost] = !rim->physical ? inner + rim->offset : with_boundary ? rim->offset - inner : -inner;
  }
}

void mg_ghosts_fill_sides(const MgGrid *grid, double *values) {
  for (const MgFace *face = grid->faces.items; face < grid->faces.items + grid->faces.count; face++)
    if (face->physical) fill_face(grid, face, false, values);
  fill_rims(grid, false, values);
}

// A face is filled whole, and the exchange then replaces the part that other boxes hold.
PetscErrorCode mg_ghosts_fill(MgGrid *grid, bool with_boundary, double *values) {
  for (const MgFace *face = grid->faces.items; face < grid->faces.items + grid->faces.count; face++)
    fill_face(grid, face, with_boundary, values);
  PetscCall(exchange(grid, values, needs_rims(grid)));
  if (needs_rims(grid)) fill_rims(grid, with_boundary, values);
  return PETSC_SUCCESS;
}
