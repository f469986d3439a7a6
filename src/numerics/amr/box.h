// Boxes of cells, and the domain that they lie in. One code serves 1, 2 and 3 dimensions: an unused axis is [0, 1).
#pragma once

#include "base/petsc_compat.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define AMR_INLINE static inline __attribute__((always_inline))

enum { AMR_MAX_LEVELS = 28 };

typedef struct {
  int lo[3], hi[3]; // hi is one past the last cell
} AmrBox;

typedef struct {
  MPI_Comm comm;
  int dimensions;
  int cells[3]; // of level 0, and 1 on unused axes; each level halves the spacing
  bool periodic[3];
  double lower[3], upper[3];
  int tile;   // boxes are made of tiles of this many cells a side, an even number; the last tile takes the remainder
  int widest; // cells along a side of a box, give or take that remainder
} AmrDomain;

// Visits the cells (i, j, k) of a box, x fastest, or the first cell of each of its rows.
// NOLINTBEGIN(bugprone-macro-parentheses): they declare their arguments
#define AMR_EACH_ROW(box, j, k)                                                                                        \
  for (int k = (box).lo[2]; (k) < (box).hi[2]; (k)++)                                                                  \
    for (int j = (box).lo[1]; (j) < (box).hi[1]; (j)++)
#define AMR_EACH_CELL(box, i, j, k) AMR_EACH_ROW(box, j, k) for (int i = (box).lo[0]; (i) < (box).hi[0]; (i)++)
// NOLINTEND(bugprone-macro-parentheses)

AMR_INLINE int amr_box_size(AmrBox box, int axis) { return box.hi[axis] - box.lo[axis]; }

AMR_INLINE bool amr_box_is_empty(AmrBox box) {
  return box.hi[0] <= box.lo[0] || box.hi[1] <= box.lo[1] || box.hi[2] <= box.lo[2];
}

AMR_INLINE int64_t amr_box_cells(AmrBox box) {
  return amr_box_is_empty(box) ? 0 : (int64_t)amr_box_size(box, 0) * amr_box_size(box, 1) * amr_box_size(box, 2);
}

AMR_INLINE ptrdiff_t amr_box_stride(AmrBox box, int axis) {
  return axis == 0 ? 1 : axis == 1 ? amr_box_size(box, 0) : (ptrdiff_t)amr_box_size(box, 0) * amr_box_size(box, 1);
}

AMR_INLINE ptrdiff_t amr_box_index(AmrBox box, int i, int j, int k) {
  return (i - box.lo[0]) + (j - box.lo[1]) * amr_box_stride(box, 1) + (k - box.lo[2]) * amr_box_stride(box, 2);
}

AMR_INLINE AmrBox amr_box_meet(AmrBox a, AmrBox b) {
  for (int d = 0; d < 3; d++) a.lo[d] = PetscMax(a.lo[d], b.lo[d]), a.hi[d] = PetscMin(a.hi[d], b.hi[d]);
  return a;
}

AMR_INLINE bool amr_box_overlaps(const AmrBox *a, const AmrBox *b) {
  return a->lo[0] < b->hi[0] && b->lo[0] < a->hi[0] && a->lo[1] < b->hi[1] && b->lo[1] < a->hi[1] &&
         a->lo[2] < b->hi[2] && b->lo[2] < a->hi[2];
}

AMR_INLINE bool amr_box_contains(AmrBox outer, AmrBox inner) {
  for (int d = 0; d < 3; d++)
    if (inner.lo[d] < outer.lo[d] || inner.hi[d] > outer.hi[d]) return false;
  return true;
}

AMR_INLINE AmrBox amr_box_hull(AmrBox a, AmrBox b) {
  for (int d = 0; d < 3; d++) a.lo[d] = PetscMin(a.lo[d], b.lo[d]), a.hi[d] = PetscMax(a.hi[d], b.hi[d]);
  return a;
}

AMR_INLINE AmrBox amr_box_shift(AmrBox box, const int shift[3]) {
  for (int d = 0; d < 3; d++) box.lo[d] += shift[d], box.hi[d] += shift[d];
  return box;
}

AMR_INLINE AmrBox amr_box_grow(AmrBox box, int dimensions, int cells) {
  for (int d = 0; d < 3; d++)
    if (d < dimensions) box.lo[d] -= cells, box.hi[d] += cells;
  return box;
}

AMR_INLINE AmrBox amr_box_refine(AmrBox box, int dimensions) {
  for (int d = 0; d < 3; d++)
    if (d < dimensions) box.lo[d] *= 2, box.hi[d] *= 2;
  return box;
}

// The parents of a box's cells.
AMR_INLINE AmrBox amr_box_coarsen(AmrBox box, int dimensions) {
  for (int d = 0; d < 3; d++)
    if (d < dimensions) box.lo[d] = box.lo[d] >> 1, box.hi[d] = (box.hi[d] + 1) >> 1;
  return box;
}

// Side 2 * axis is the low one, and side 2 * axis + 1 the high one. This is the layer of cells just beyond it.
AMR_INLINE AmrBox amr_box_beyond(AmrBox box, int side) {
  const int axis = side / 2;
  box.lo[axis] = side % 2 ? box.hi[axis] : box.lo[axis] - 1;
  box.hi[axis] = box.lo[axis] + 1;
  return box;
}

AMR_INLINE AmrBox amr_domain_extent(const AmrDomain *domain, int depth) {
  AmrBox box = {{0, 0, 0}, {1, 1, 1}};
  for (int d = 0; d < 3; d++)
    if (d < domain->dimensions) box.hi[d] = domain->cells[d] << depth;
  return box;
}

AMR_INLINE double amr_domain_spacing(const AmrDomain *domain, int depth, int axis) {
  return (domain->upper[axis] - domain->lower[axis]) / (double)((int64_t)domain->cells[axis] << depth);
}

AMR_INLINE double amr_domain_cell_volume(const AmrDomain *domain, int depth) {
  double volume = 1;
  for (int d = 0; d < domain->dimensions; d++) volume *= amr_domain_spacing(domain, depth, d);
  return volume;
}

// Cuts off what lies beyond a side that is not periodic.
AMR_INLINE AmrBox amr_domain_clip(const AmrDomain *domain, int depth, AmrBox box) {
  const AmrBox extent = amr_domain_extent(domain, depth);
  for (int d = 0; d < 3; d++)
    if (!domain->periodic[d]) box.lo[d] = PetscMax(box.lo[d], 0), box.hi[d] = PetscMin(box.hi[d], extent.hi[d]);
  return box;
}

// The periodic copies of the domain that a box meets: copy (i, j, k) is shifted by that many periods.
AMR_INLINE AmrBox amr_domain_images(const AmrDomain *domain, int depth, AmrBox box) {
  const AmrBox extent = amr_domain_extent(domain, depth);
  AmrBox images = {{0, 0, 0}, {1, 1, 1}};
  for (int d = 0; d < 3; d++) {
    if (!domain->periodic[d]) continue;
    if (box.lo[d] < 0) images.lo[d] = -1 - (-1 - box.lo[d]) / extent.hi[d];
    if (box.hi[d] > extent.hi[d]) images.hi[d] = 1 + (box.hi[d] - 1) / extent.hi[d];
  }
  return images;
}
