#include "numerics/amr/patch.h"

#include <math.h>

// Where the rows of a box of cells lie in a patch.
typedef struct {
  double *first;
  ptrdiff_t y, z;
} Walk;

AMR_INLINE Walk walk(const AmrPatch *patch, AmrBox cells) {
  return (Walk){amr_patch_at(patch, cells.lo[0], cells.lo[1], cells.lo[2]),
                amr_box_stride(patch->box, 1) * patch->width, amr_box_stride(patch->box, 2) * patch->width};
}

// Rows are short, so pieces of a fixed size beat a call of memcpy.
AMR_INLINE void copy_row(double *to, const double *from, int n) {
  if (n >= 4) {
    for (int i = 0; i < n - 4; i += 4) memcpy(to + i, from + i, 4 * sizeof *to);
    memcpy(to + n - 4, from + n - 4, 4 * sizeof *to);
    return;
  }
  to[0] = from[0], to[n / 2] = from[n / 2], to[n - 1] = from[n - 1];
}

void amr_patch_copy(const AmrPatch *to, const AmrPatch *from, AmrBox cells) {
  const Walk a = walk(to, cells), b = walk(from, cells);
  const int n = amr_box_size(cells, 0) * to->width, rows = amr_box_size(cells, 1), planes = amr_box_size(cells, 2);
  for (int k = 0; k < planes; k++)
    for (int j = 0; j < rows; j++) {
      double *row = a.first + j * a.y + k * a.z;
      const double *source = b.first + j * b.y + k * b.z;
      if (n > 48)
        memcpy(row, source, (size_t)n * sizeof *row);
      else
        copy_row(row, source, n);
    }
}

void amr_patch_blend(const AmrPatch *to, const AmrPatch *from, const double *later, double weight, AmrBox cells) {
  const Walk a = walk(to, cells), b = walk(from, cells);
  const int n = amr_box_size(cells, 0) * to->width, rows = amr_box_size(cells, 1), planes = amr_box_size(cells, 2);
  for (int k = 0; k < planes; k++)
    for (int j = 0; j < rows; j++) {
      double *restrict row = a.first + j * a.y + k * a.z;
      const double *early = b.first + j * b.y + k * b.z, *late = later + (early - from->values);
      for (int i = 0; i < n; i++) row[i] = early[i] + weight * (late[i] - early[i]);
    }
}

// Sums go by pairs, so that a constant stays exact and a mirror image gives the mirrored result.
AMR_INLINE void restrict_rows(int width, int dimensions, Walk coarse, Walk fine, AmrBox parents) {
  const int n = amr_box_size(parents, 0);
  for (int k = 0; k < amr_box_size(parents, 2); k++)
    for (int j = 0; j < amr_box_size(parents, 1); j++) {
      double *restrict to = coarse.first + j * coarse.y + k * coarse.z;
      const double *from = fine.first + 2 * j * fine.y + 2 * k * fine.z;
      for (int i = 0; i < n; i++, to += width, from += 2 * width) {
#pragma omp simd
        for (int c = 0; c < width; c++) {
          const double *u = from + c, *v = u + fine.z;
          double sum = u[0] + u[width];
          if (dimensions > 1) sum += u[fine.y] + u[fine.y + width];
          if (dimensions > 2) sum += (v[0] + v[width]) + (v[fine.y] + v[fine.y + width]);
          to[c] = sum * (1.0 / (1 << dimensions));
        }
      }
    }
}

void amr_patch_restrict(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  const Walk to = walk(coarse, parents), from = walk(fine, amr_box_refine(parents, dimensions));
  if (dimensions == 1) AMR_FOR_WIDTH(coarse->width, restrict_rows, 1, to, from, parents)
  if (dimensions == 2) AMR_FOR_WIDTH(coarse->width, restrict_rows, 2, to, from, parents)
  if (dimensions == 3) AMR_FOR_WIDTH(coarse->width, restrict_rows, 3, to, from, parents)
}

// A quarter of the central slope, cut so that the steps of all axes together stay within the neighbours' range.
AMR_INLINE double limited_step(const double *u, ptrdiff_t stride, int dimensions) {
  const double share = dimensions == 3 ? 0.33 : dimensions == 2 ? 0.49 : 0.5;
  const double behind = u[0] - u[-stride], ahead = u[stride] - u[0], step = 0.125 * (behind + ahead);
  const double least = share * (behind < ahead ? behind : ahead), most = share * (behind > ahead ? behind : ahead);
  const double ceiling = least > 0 ? least : 0, floor = most < 0 ? most : 0, capped = step < ceiling ? step : ceiling;
  return capped > floor ? capped : floor;
}

AMR_INLINE void predict_rows(int width, int dimensions, Walk coarse, Walk fine, AmrBox parents) {
  const int n = amr_box_size(parents, 0);
  for (int k = 0; k < amr_box_size(parents, 2); k++)
    for (int j = 0; j < amr_box_size(parents, 1); j++) {
      const double *from = coarse.first + j * coarse.y + k * coarse.z;
      double *to = fine.first + 2 * j * fine.y + 2 * k * fine.z;
      for (int i = 0; i < n; i++, from += width, to += 2 * width) {
#pragma omp simd
        for (int c = 0; c < width; c++) {
          const double mean = from[c], x = limited_step(from + c, width, dimensions);
          const double y = dimensions > 1 ? limited_step(from + c, coarse.y, dimensions) : 0;
          const double z = dimensions > 2 ? limited_step(from + c, coarse.z, dimensions) : 0;
          const int children = 1 << dimensions;
#pragma GCC unroll 8
          for (int child = 0; child < children; child++) {
            double step = child & 1 ? x : -x;
            if (dimensions > 1) step += child & 2 ? y : -y;
            if (dimensions > 2) step += child & 4 ? z : -z;
            to[c + (child & 1) * width + (child >> 1 & 1) * fine.y + (child >> 2) * fine.z] = mean + step;
          }
        }
      }
    }
}

void amr_patch_predict_limited(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  const Walk from = walk(coarse, parents), to = walk(fine, amr_box_refine(parents, dimensions));
  if (dimensions == 1) AMR_FOR_WIDTH(coarse->width, predict_rows, 1, from, to, parents)
  if (dimensions == 2) AMR_FOR_WIDTH(coarse->width, predict_rows, 2, from, to, parents)
  if (dimensions == 3) AMR_FOR_WIDTH(coarse->width, predict_rows, 3, from, to, parents)
}

static double quadratic_weight(int cell, int neighbour) {
  return neighbour ? (cell & 1 ? 0.125 : -0.125) * neighbour : 1;
}

void amr_patch_predict_quadratic(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  const AmrBox children = amr_box_refine(parents, dimensions);
  const AmrBox stencil = amr_box_grow((AmrBox){{0, 0, 0}, {1, 1, 1}}, dimensions, 1);
  AMR_EACH_CELL(children, i, j, k) {
    double *child = amr_patch_at(fine, i, j, k);
    for (int c = 0; c < fine->width; c++) child[c] = 0;
    AMR_EACH_CELL(stencil, p, q, r) {
      const double weight = quadratic_weight(i, p) * quadratic_weight(j, q) * quadratic_weight(k, r);
      const double *neighbour = amr_patch_at(coarse, (i >> 1) + p, (j >> 1) + q, (k >> 1) + r);
      for (int c = 0; c < fine->width; c++) child[c] += weight * neighbour[c];
    }
  }
}
