// From a mesh to a finer one of the same file, whose ranks need not own the children of their cells.
#include "numerics/unstructured/ghosts.h"
#include "numerics/unstructured/nodes.h"

// For the local cells of `fine` in [begin, end).
static PetscErrorCode from_ancestors(const PlexMesh *fine, PetscInt begin, PetscInt end, const PlexMesh *coarse,
                                     int width, const double *coarse_values, double *fine_values) {
  const int shift = fine->dimension * (fine->refinements - coarse->refinements);
  SCOPED_MEMORY PetscInt *ancestors = NULL;
  PetscCall(PetscMalloc1(end - begin, &ancestors));
  for (PetscInt c = begin; c < end; c++) ancestors[c - begin] = fine->cells.numbers[c] >> shift;
  return plex_fetch(fine->comm, MPI_DOUBLE, width, coarse->cells.end - coarse->cells.begin, coarse_values, end - begin,
                    ancestors, fine_values);
}

PetscErrorCode plex_from_ancestors(const PlexMesh *fine, const PlexMesh *coarse, int width, const double *coarse_values,
                                   double *fine_values) {
  return from_ancestors(fine, fine->cells.begin, fine->cells.end, coarse, width, coarse_values, fine_values);
}

// The parent's basis functions at each node of each child.
typedef double Weights[PLEX_MAX_CHILDREN][PLEX_MAX_NODES][PLEX_MAX_NODES];

static void tabulate(const PlexShape *shape, int order, Weights weights) {
  for (int child = 0; child < shape->children; child++)
    for (int n = 0; n < shape->nodes[order]; n++) {
      double at[3] = {shape->place[n][0], shape->place[n][1], shape->place[n][2]};
      plex_shape_to_parent(shape, child, at);
      plex_shape_basis(shape, order, at, weights[child][n], NULL);
    }
}

// Turns an ancestor's values into those of the cell with this number, whose digits say which child to take.
static void descend(const PlexShape *shape, int count, Weights weights, PetscInt number, int levels, double *values) {
  while (levels-- > 0) {
    const int child = (number >> (shape->dimension * levels)) % shape->children;
    double next[PLEX_MAX_NODES] = {0};
    for (int n = 0; n < count; n++)
      for (int k = 0; k < count; k++) next[n] += weights[child][n][k] * values[k];
    memcpy(values, next, count * sizeof *next);
  }
}

PetscErrorCode plex_nodes_prolong(const PlexNodes *coarse, const PlexNodes *fine, int components, const double *values,
                                  double *result) {
  const PlexMesh *from = coarse->mesh, *to = fine->mesh;
  const int order = fine->order;
  Weights weights[PLEX_SHAPES];
  double(*own)[PLEX_MAX_NODES], (*fetched)[PLEX_MAX_NODES];
  for (int kind = 0; kind < PLEX_SHAPES; kind++) tabulate(&plex_shapes[kind], order, weights[kind]);
  PetscCall(PetscCalloc2(from->cells.end - from->cells.begin, &own, to->cells.count, &fetched));
  for (int k = 0; k < components; k++) {
    for (PetscInt c = from->cells.begin; c < from->cells.end; c++)
      for (int n = 0; n < plex_shape(from, c)->nodes[order]; n++)
        own[c - from->cells.begin][n] = values[coarse->of_cell[c][n] * components + k];
    PetscCall(from_ancestors(to, 0, to->cells.count, from, PLEX_MAX_NODES, (double *)own, (double *)fetched));
    for (PetscInt c = 0; c < to->cells.count; c++) {
      const PlexShape *shape = plex_shape(to, c);
      descend(shape, shape->nodes[order], weights[shape->kind], to->cells.numbers[c],
              to->refinements - from->refinements, fetched[c]);
      for (int n = 0; n < shape->nodes[order]; n++) {
        const PetscInt node = fine->of_cell[c][n];
        if (node >= fine->range.begin && node < fine->range.end)
          result[(node - fine->range.begin) * components + k] = fetched[c][n];
      }
    }
  }
  return PetscFree2(own, fetched);
}
