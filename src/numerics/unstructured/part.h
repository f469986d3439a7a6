// Some cells of a mesh on one rank: the file's whole mesh, or a share of it on its way to being refined.
#pragma once

#include "numerics/unstructured/mesh.h"

// The arrays are as in PlexMesh.
typedef struct {
  int dimension;
  bool curved;
  PetscInt cells, vertices;
  PetscInt *numbers; // of the cells, rising
  PetscInt (*corners)[PLEX_MAX_CORNERS];
  int (*patches)[PLEX_MAX_CORNERS];
  double (*points)[3];
  double (*curves)[PLEX_MAX_NODES][3];
} PlexPart;

// Makes the arrays of a part that has its sizes.
PetscErrorCode plex_part_allocate(PlexPart *part);
void plex_part_free(PlexPart *part);
void plex_part_copy_cell(const PlexPart *from, PetscInt cell, PlexPart *to, PetscInt place);
// The cells with numbers in [first, end), and those that share a vertex with them.
PetscErrorCode plex_part_select(const PlexPart *whole, PetscInt first, PetscInt end, PlexPart *part);
PetscErrorCode plex_part_refine(const PlexPart *coarse, PlexPart *fine);
// One rank sends, and the other receives into a zeroed part.
PetscErrorCode plex_part_transfer(MPI_Comm comm, int other, bool sending, PlexPart *part);
// Sorts the cells along a Hilbert curve, and numbers them.
PetscErrorCode plex_part_order(PlexPart *part);
void plex_part_bounds(const PlexPart *part, double lower[3], double upper[3]);

// Where a quadratic node is in a cell with straight edges.
void plex_straight_node(const PlexShape *shape, const PetscInt *corners, double (*points)[3], int node,
                        double point[3]);
