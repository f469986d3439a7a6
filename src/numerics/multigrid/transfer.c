// Restriction by means, and multilinear prolongation.
#include "numerics/multigrid/grid.h"

// A residual that holds its cell on the obstacle, whatever the neighbours do.
static const double pinning = -1e100;

typedef enum { MEAN, LARGEST, PINNING_MEAN } Rule;

AMR_INLINE double child(Rule rule, const double *values, const double *least, ptrdiff_t i) {
  return rule == PINNING_MEAN && least[i] >= 0 && values[i] < 0 ? pinning : values[i];
}

AMR_INLINE void restrict_box(int dimensions, Rule rule, const MgGrid *fine, int b, const double *values) {
  const AmrBox box = fine->parents.boxes[b], frame = amr_box_grow(fine->layout.boxes[b], dimensions, 1);
  const ptrdiff_t y = amr_box_stride(frame, 1), z = amr_box_stride(frame, 2);
  const double *least = fine->least;
  AMR_EACH_ROW(box, j, k) {
    double *restrict to = fine->parent_values + mg_index(&fine->parents, b, box.lo[0], j, k);
    const int64_t first = mg_index(&fine->layout, b, 2 * box.lo[0], 2 * j, 2 * k);
#pragma omp simd
    for (int64_t i = 0; i < amr_box_size(box, 0); i++) {
      double all = child(rule, values, least, first + 2 * i);
      const int children = 1 << dimensions;
#pragma GCC unroll 8
      for (int c = 1; c < children; c++) {
        const double one = child(rule, values, least, first + 2 * i + (c & 1) + (c >> 1 & 1) * y + (c >> 2) * z);
        all = rule != LARGEST ? all + one : all > one ? all : one;
      }
      to[i] = rule == LARGEST ? all : all * (1.0 / (1 << dimensions));
    }
  }
}

AMR_INLINE PetscErrorCode restrict_by(Rule rule, MgGrid *fine, const double *values, double *coarse_values) {
  for (int b = fine->layout.first; b < fine->layout.end; b++)
    AMR_FOR_DIMENSIONS(fine->layout.dimensions, restrict_box, rule, fine, b, values)
  return mg_copy(&fine->down, fine->parent_values, coarse_values);
}

PetscErrorCode mg_restrict_mean(MgGrid *fine, const double *values, double *coarse_values) {
  return restrict_by(MEAN, fine, values, coarse_values);
}

// With an obstacle, a coarse cell may sink only as far as all its children can (Mandel, Appl. Math. Optim. 11 (1984)
// 77), and it stays put if one of them is pressed against the obstacle.
PetscErrorCode mg_restrict_residual(MgGrid *fine) {
  if (!fine->least) return mg_restrict_mean(fine, fine->residual, fine->coarse->residual);
  PetscCall(restrict_by(PINNING_MEAN, fine, fine->residual, fine->coarse->residual));
  return restrict_by(LARGEST, fine, fine->least, fine->coarse->least);
}

AMR_INLINE void prolong_box(int dimensions, const MgGrid *fine, int b) {
  const AmrBox box = fine->layout.boxes[b];
  const AmrPatch parents = {mg_frame(&fine->parents, b), 1, fine->parent_values + fine->parents.starts[b]};
  const int n = amr_box_size(fine->parents.boxes[b], 0);
  double *restrict line = fine->spare;
  AMR_EACH_ROW(box, j, k) {
    const double *near = amr_patch_at(&parents, parents.box.lo[0], j >> 1, k >> 1);
    const ptrdiff_t y = (j & 1 ? 1 : -1) * amr_box_stride(parents.box, 1);
    const ptrdiff_t z = (k & 1 ? 1 : -1) * amr_box_stride(parents.box, 2);
    double *restrict row = fine->correction + mg_index(&fine->layout, b, box.lo[0], j, k);
#pragma omp simd
    for (int i = 0; i < n + 2; i++) {
      line[i] = dimensions == 1   ? near[i]
                : dimensions == 2 ? 0.75 * near[i] + 0.25 * near[i + y]
                                  : 0.5625 * near[i] + 0.1875 * (near[i + y] + near[i + z]) + 0.0625 * near[i + y + z];
    }
#pragma omp simd
    for (int64_t i = 0; i < n; i++) {
      row[2 * i] = 0.75 * line[i + 1] + 0.25 * line[i];
      row[2 * i + 1] = 0.75 * line[i + 1] + 0.25 * line[i + 2];
    }
  }
}

void mg_prolong(MgGrid *fine) {
  for (int b = fine->layout.first; b < fine->layout.end; b++)
    AMR_FOR_DIMENSIONS(fine->layout.dimensions, prolong_box, fine, b)
}
