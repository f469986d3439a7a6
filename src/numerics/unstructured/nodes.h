// The nodes of continuous linear or quadratic elements. Each vertex is followed by the middles of the edges that lead
// from it to later vertices, and its rank owns them all. So a rank holds every cell that touches one of its own nodes.
#pragma once

#include "numerics/unstructured/mesh.h"

typedef struct {
  const PlexMesh *mesh;
  int order;
  PlexRange range;
  PetscInt (*of_cell)[PLEX_MAX_NODES];
  double (*points)[3];
  PetscInt *at_vertex; // how many nodes go with each vertex
} PlexNodes;

PetscErrorCode plex_nodes_create(const PlexMesh *mesh, int order, PlexNodes *nodes);
void plex_nodes_destroy(PlexNodes *nodes);
// A DMPlex with that many values at each node. Its local vectors are [range.count][components].
PetscErrorCode plex_node_dm(const PlexNodes *nodes, int components, DM *dm);
// Interpolates to the own nodes of the same file's mesh, refined at least as often. `values` has the ghosts too.
PetscErrorCode plex_nodes_prolong(const PlexNodes *coarse, const PlexNodes *fine, int components, const double *values,
                                  double *result);
