// Finds which cells share an edge or a side, by sorting tuples of vertices.
#pragma once

#include "numerics/unstructured/mesh.h"

enum { PLEX_MAX_MIDDLES = 6 };

// Lists the indices of `keys` by key, but for negative ones: bucket b runs from items[starts[b]] up to starts[b + 1].
// The caller frees both arrays.
PetscErrorCode plex_fill_buckets(PetscInt buckets, PetscInt count, const PetscInt *keys, PetscInt **starts,
                                 PetscInt **items);

// Sorts each of the tuples, and numbers the distinct ones in rising order. One that starts with -1 gets -1, and any
// other -1 stays at the end. None of these functions is collective.
PetscErrorCode plex_number_tuples(PetscInt vertices, PetscInt count, int width, PetscInt *tuples, PetscInt *numbers,
                                  PetscInt *distinct);

// The vertices of a side, `dimension` of them, or -1 first if the cell has no such side.
void plex_side_vertices(int dimension, const PetscInt corners[PLEX_MAX_CORNERS], int side, PetscInt *vertices);
// The two vertices that a quadratic node lies between. For a centre, the lowest corner and its opposite.
void plex_middle_ends(const PlexShape *shape, const PetscInt corners[PLEX_MAX_CORNERS], int node, PetscInt ends[2]);
// Numbers the quadratic nodes that are no corners, by their ends. The caller frees *middles.
PetscErrorCode plex_number_middles(int dimension, PetscInt cells, PetscInt (*corners)[PLEX_MAX_CORNERS],
                                   PetscInt vertices, PetscInt (**middles)[PLEX_MAX_MIDDLES], PetscInt *distinct);
