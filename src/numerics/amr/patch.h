// Values on a box, and the local operations between two such patches.
#pragma once

#include "numerics/amr/box.h"

typedef struct {
  AmrBox box;
  int width; // components, stored together for each cell
  double *values;
} AmrPatch;

AMR_INLINE double *amr_patch_at(const AmrPatch *patch, int i, int j, int k) {
  return patch->values + amr_box_index(patch->box, i, j, k) * patch->width;
}

// Calls function(width, ...) with the usual widths as constants, so that its loops over components unroll.
#define AMR_FOR_WIDTH(width, function, ...)                                                                            \
  switch (width) {                                                                                                     \
  case 1: function(1, __VA_ARGS__); break;                                                                             \
  case 2: function(2, __VA_ARGS__); break;                                                                             \
  case 3: function(3, __VA_ARGS__); break;                                                                             \
  case 4: function(4, __VA_ARGS__); break;                                                                             \
  case 5: function(5, __VA_ARGS__); break;                                                                             \
  default: function(width, __VA_ARGS__);                                                                               \
  }

// Calls function(dimensions, ...) with the dimensions as a constant.
#define AMR_FOR_DIMENSIONS(dimensions, function, ...)                                                                  \
  switch (dimensions) {                                                                                                \
  case 1: function(1, __VA_ARGS__); break;                                                                             \
  case 2: function(2, __VA_ARGS__); break;                                                                             \
  default: function(3, __VA_ARGS__);                                                                                   \
  }

void amr_patch_copy(const AmrPatch *to, const AmrPatch *from, AmrBox cells);
// Sets from + weight (later - from), where `later` is laid out as from->values is.
void amr_patch_blend(const AmrPatch *to, const AmrPatch *from, const double *later, double weight, AmrBox cells);
// Sets each of `parents` to the mean of its children.
void amr_patch_restrict(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents);

// These set the children of `parents`, keep each parent's mean, and read one more layer of coarse cells.
// Exact for linear functions; makes no new extremum.
void amr_patch_predict_limited(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents);
// Exact for the cell means of polynomials of degree two in each coordinate.
void amr_patch_predict_quadratic(int dimensions, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents);
