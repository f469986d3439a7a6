// Finds the own cell that holds a point, through a tree of boxes round runs of cells.
#pragma once

#include "numerics/unstructured/mesh.h"

typedef struct {
  PetscInt cell; // -1 if there is none
  double excess; // 0 inside; else how far outside, in sizes of the cell, or infinity
  double at[3];  // in the reference cell
} PlexHit;

PetscErrorCode plex_tree_create(const PlexMesh *mesh, PlexTree **created);
void plex_tree_destroy(PlexTree **tree);
// The first cell that holds the point, or else one that it misses by no more than the mesh may miss the geometry.
PlexHit plex_tree_find(const PlexMesh *mesh, const double point[3]);
