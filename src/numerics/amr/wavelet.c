#include "numerics/amr/wavelet.h"

#include <math.h>

AMR_INLINE double excess_at(const double *u, const double *limits, ptrdiff_t s) {
  const double detail = 0.5 * (u[0] - u[s]) - 0.0625 * ((u[-2 * s] + u[-s]) - (u[2 * s] + u[3 * s]));
  return fabs(detail) - 0.5 * (limits[0] + limits[s]);
}

// Pairs along x are measured in one sweep of each plane; those that straddle two rows land in ghost cells.
static void measure_along_x(ptrdiff_t first, ptrdiff_t end, const double *u, const double *limits,
                            double *restrict excess) {
  for (ptrdiff_t i = first; i < end; i += 2) {
    const double over = excess_at(u + i, limits + i, 1);
    excess[i] = over > excess[i] ? over : excess[i];
  }
}

static void measure_across(ptrdiff_t first, ptrdiff_t end, ptrdiff_t stride, const double *u, const double *limits,
                           double *restrict excess) {
  for (ptrdiff_t i = first; i < end; i++) {
    const double over = excess_at(u + i, limits + i, stride);
    excess[i] = over > excess[i] ? over : excess[i];
  }
}

void amr_wavelet_measure(int dimensions, AmrBox frame, AmrBox box, const double *values, const double *limits,
                         double *excess) {
  for (int k = box.lo[2]; k < box.hi[2]; k++) {
    const ptrdiff_t first = amr_box_index(frame, box.lo[0], box.lo[1], k);
    const ptrdiff_t end = amr_box_index(frame, box.hi[0], box.hi[1] - 1, k);
    measure_along_x(first, end, values, limits, excess);
    for (int j = box.lo[1]; dimensions > 1 && j < box.hi[1]; j += 2) {
      const ptrdiff_t row = amr_box_index(frame, box.lo[0], j, k);
      measure_across(row, row + amr_box_size(box, 0), amr_box_stride(frame, 1), values, limits, excess);
    }
    if (dimensions > 2 && k % 2 == 0) measure_across(first, end, amr_box_stride(frame, 2), values, limits, excess);
  }
}

// The last child is the first of no pair.
static bool is_significant(const double *excess, int dimensions, ptrdiff_t y, ptrdiff_t z) {
  if (dimensions == 1) return excess[0] > 0;
  const bool front = (excess[0] > 0) | (excess[1] > 0) | (excess[y] > 0);
  if (dimensions == 2) return front;
  return front | (excess[y + 1] > 0) | (excess[z] > 0) | (excess[z + 1] > 0) | (excess[z + y] > 0);
}

PetscErrorCode amr_wavelet_tag(AmrBox frame, AmrBox box, const double *excess, int finer, int buffer, AmrTags *tags) {
  const int dimensions = tags->domain->dimensions;
  const AmrBox parents = amr_box_coarsen(box, dimensions);
  const ptrdiff_t y = amr_box_stride(frame, 1), z = amr_box_stride(frame, 2);
  const int n = amr_box_size(parents, 0);
  AMR_EACH_ROW(parents, j, k) {
    const double *row = excess + amr_box_index(frame, box.lo[0], 2 * j, 2 * k);
    for (int i = 0; i < n; i++) {
      const int start = i;
      while (i < n && is_significant(row + 2 * i, dimensions, y, z)) i++;
      if (i == start) continue;
      AmrBox cells = {{parents.lo[0] + start, j, k}, {parents.lo[0] + i, j + 1, k + 1}};
      for (int l = 0; l <= finer; l++) cells = amr_box_refine(cells, dimensions);
      PetscCall(amr_tags_add(tags, amr_box_grow(cells, dimensions, buffer)));
    }
  }
  return PETSC_SUCCESS;
}
