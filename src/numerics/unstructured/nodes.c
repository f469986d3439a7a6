#include "numerics/unstructured/nodes.h"

#include "numerics/unstructured/ghosts.h"
#include "numerics/unstructured/part.h"
#include "numerics/unstructured/tuples.h"

static PetscInt vertex_of(const PlexMesh *mesh, PetscInt cell, int node) {
  PetscInt ends[2];
  plex_middle_ends(plex_shape(mesh, cell), mesh->corners[cell], node, ends);
  return ends[0];
}

// Sets each middle node's place among the nodes of its vertex, and counts those. A rank sees all round the corners
// of its own cells; the rest it must be told.
static PetscErrorCode place_middles(PlexNodes *nodes) {
  const PlexMesh *mesh = nodes->mesh;
  PetscInt(*middles)[PLEX_MAX_MIDDLES], count, *vertices, *places;
  PetscCall(
      plex_number_middles(mesh->dimension, mesh->cells.count, mesh->corners, mesh->vertices.count, &middles, &count));
  PetscCall(PetscCalloc2(count, &vertices, count, &places));
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int m = 0; m < PLEX_MAX_MIDDLES && middles[c][m] >= 0; m++)
      vertices[middles[c][m]] = vertex_of(mesh, c, plex_shape(mesh, c)->corners + m);
  for (PetscInt i = 0; i < count; i++) places[i] = nodes->at_vertex[vertices[i]]++;
  for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++)
    for (int m = 0; m < PLEX_MAX_MIDDLES && middles[c][m] >= 0; m++)
      nodes->of_cell[c][plex_shape(mesh, c)->corners + m] = places[middles[c][m]];
  PetscCall(plex_fill_ghosts(mesh->comm, &mesh->cells, MPIU_INT, PLEX_MAX_NODES, nodes->of_cell));
  PetscCall(plex_fill_ghosts(mesh->comm, &mesh->vertices, MPIU_INT, 1, nodes->at_vertex));
  PetscCall(PetscFree(middles));
  return PetscFree2(vertices, places);
}

// `starts` has each vertex's first node, and then the count.
static PetscErrorCode number_nodes(PlexNodes *nodes, const PetscInt *starts) {
  const PlexMesh *mesh = nodes->mesh;
  const PlexRange *vertices = &mesh->vertices;
  PlexRange *range = &nodes->range;
  *range = (PlexRange){starts[vertices->count], starts[vertices->begin], starts[vertices->end]};
  PetscCall(plex_range_place(mesh->comm, range->end - range->begin, range));
  PetscInt *firsts;
  PetscCall(PetscMalloc1(vertices->count, &firsts));
  PetscCall(PetscMalloc1(range->count, &range->numbers));
  for (PetscInt v = vertices->begin; v < vertices->end; v++) firsts[v] = range->first + starts[v] - range->begin;
  PetscCall(plex_fill_ghosts(mesh->comm, vertices, MPIU_INT, 1, firsts));
  for (PetscInt v = 0; v < vertices->count; v++)
    for (PetscInt i = 0; i < nodes->at_vertex[v]; i++) range->numbers[starts[v] + i] = firsts[v] + i;
  return PetscFree(firsts);
}

static void link_cell(PlexNodes *nodes, const PetscInt *starts, PetscInt cell) {
  const PlexMesh *mesh = nodes->mesh;
  const PlexShape *shape = plex_shape(mesh, cell);
  for (int n = 0; n < shape->nodes[nodes->order]; n++) {
    const PetscInt vertex = vertex_of(mesh, cell, n), node = nodes->of_cell[cell][n] += starts[vertex];
    if (n < shape->corners)
      memcpy(nodes->points[node], mesh->points[vertex], sizeof *nodes->points);
    else if (mesh->curves)
      memcpy(nodes->points[node], mesh->curves[cell][n], sizeof *nodes->points);
    else
      plex_straight_node(shape, mesh->corners[cell], mesh->points, n, nodes->points[node]);
  }
}

PetscErrorCode plex_nodes_create(const PlexMesh *mesh, int order, PlexNodes *nodes) {
  *nodes = (PlexNodes){mesh, order};
  SCOPED_MEMORY PetscInt *starts = NULL;
  PetscCall(PetscCalloc1(mesh->cells.count, &nodes->of_cell));
  PetscCall(PetscMalloc1(mesh->vertices.count, &nodes->at_vertex));
  PetscCall(PetscCalloc1(mesh->vertices.count + 1, &starts));
  for (PetscInt v = 0; v < mesh->vertices.count; v++) nodes->at_vertex[v] = 1;
  if (order == 2) PetscCall(place_middles(nodes));
  for (PetscInt v = 0; v < mesh->vertices.count; v++) starts[v + 1] = starts[v] + nodes->at_vertex[v];
  PetscCall(number_nodes(nodes, starts));
  PetscCall(PetscMalloc1(nodes->range.count, &nodes->points));
  for (PetscInt c = 0; c < mesh->cells.count; c++) link_cell(nodes, starts, c);
  return plex_fill_ghosts(mesh->comm, &nodes->range, MPI_DOUBLE, 3, nodes->points);
}

void plex_nodes_destroy(PlexNodes *nodes) {
  (void)PetscFree(nodes->range.numbers);
  (void)PetscFree(nodes->of_cell);
  (void)PetscFree(nodes->points);
  (void)PetscFree(nodes->at_vertex);
}
