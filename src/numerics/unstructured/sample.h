// Fields at points of the user's choice. All ranks give the same points, and all get the answer.
#pragma once

#include "numerics/unstructured/mesh.h"

// Sets the values at a point of an own cell; `at` is the same point in the reference cell.
typedef void PlexEvaluate(const void *context, PetscInt cell, const double point[3], const double at[3],
                          double *values);

typedef struct {
  const PlexMesh *mesh;
  int components;
  PlexEvaluate *evaluate;
  const void *context;
} PlexField;

// `values` is [count][components], and NaN at a point outside the mesh. A point on a side counts as in the first cell.
PetscErrorCode plex_sample(const PlexField *field, PetscInt count, const double (*points)[3], double *values);
// Refuses a point that is outside the mesh, as "key.index: ...".
PetscErrorCode plex_check_points(const PlexMesh *mesh, const char *key, PetscInt count, const double (*points)[3]);

// Collective. Takes rows of coordinates and values, which rank 0 alone has.
typedef PetscErrorCode PlexRows(void *context, int64_t rows, const double *values);

// Samples a regular grid over the mesh's bounds, x fastest, and leaves out the points that are outside the mesh. They
// are the centres of that many cells if `centred`, and else run from bound to bound.
PetscErrorCode plex_sample_grid(const PlexField *field, const int64_t *counts, bool centred, PlexRows *take,
                                void *context);
