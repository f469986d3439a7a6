#include "numerics/unstructured/tree.h"

#include <math.h>
#include <string.h>

enum { LEAF_CELLS = 16, MOST_ITERATIONS = 50 };

typedef struct {
  double lower[3], upper[3];
} Box;

// Box i holds boxes 2i and 2i + 1, and the root is 1.
struct PlexTree {
  PetscInt leaves;
  double tolerance; // of a hit's excess
  Box *boxes;
};

static const Box no_box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static void include(Box *box, const double lower[3], const double upper[3]) {
  for (int d = 0; d < 3; d++) {
    box->lower[d] = PetscMin(box->lower[d], lower[d]);
    box->upper[d] = PetscMax(box->upper[d], upper[d]);
  }
}

static PetscInt leaf_start(const PlexMesh *mesh, PetscInt leaf) {
  return PetscMin(mesh->cells.begin + leaf * LEAF_CELLS, mesh->cells.end);
}

static Box box_around(const PlexMesh *mesh, double tolerance, PetscInt first, PetscInt end) {
  Box box = no_box;
  for (PetscInt c = first; c < end; c++) {
    const PlexShape *shape = plex_shape(mesh, c);
    for (int n = 0; n < shape->nodes[mesh->curves ? 2 : 1]; n++) {
      const double *point = mesh->curves ? mesh->curves[c][n] : mesh->points[mesh->corners[c][n]];
      include(&box, point, point);
    }
  }
  for (int d = 0; d < 3 && end > first; d++) { // a curved cell bulges past its nodes
    const double margin = (box.upper[d] - box.lower[d]) * (3 * tolerance + (mesh->curves ? 0.25 : 0));
    box.lower[d] -= margin;
    box.upper[d] += margin;
  }
  return box;
}

PetscErrorCode plex_tree_create(const PlexMesh *mesh, PlexTree **created) {
  PetscCall(PetscNew(created));
  PlexTree *tree = *created;
  tree->tolerance = fmin(ldexp(mesh->curves ? 1e-2 : 1e-6, mesh->refinements), 0.5);
  for (tree->leaves = 1; leaf_start(mesh, tree->leaves) < mesh->cells.end;) tree->leaves *= 2;
  PetscCall(PetscMalloc1(2 * tree->leaves, &tree->boxes));
  for (PetscInt leaf = 0; leaf < tree->leaves; leaf++)
    tree->boxes[tree->leaves + leaf] =
        box_around(mesh, tree->tolerance, leaf_start(mesh, leaf), leaf_start(mesh, leaf + 1));
  for (PetscInt i = tree->leaves - 1; i > 0; i--) {
    tree->boxes[i] = tree->boxes[2 * i];
    include(&tree->boxes[i], tree->boxes[2 * i + 1].lower, tree->boxes[2 * i + 1].upper);
  }
  return PETSC_SUCCESS;
}

void plex_tree_destroy(PlexTree **tree) {
  if (*tree) (void)PetscFree((*tree)->boxes);
  (void)PetscFree(*tree);
}

static bool holds(const Box *box, int dimension, const double point[3]) {
  for (int d = 0; d < dimension; d++)
    if (!(point[d] >= box->lower[d] && point[d] <= box->upper[d])) return false;
  return true;
}

// Newton's method on the cell's map, with the point as the origin.
static PlexHit try_cell(const PlexMesh *mesh, PetscInt cell, const double point[3]) {
  const PlexShape *shape = plex_shape(mesh, cell);
  const int order = mesh->curves ? 2 : 1;
  double nodes[PLEX_MAX_NODES][3] = {{0}};
  for (int n = 0; n < shape->nodes[order]; n++)
    for (int d = 0; d < mesh->dimension; d++)
      nodes[n][d] = (mesh->curves ? mesh->curves[cell][n] : mesh->points[mesh->corners[cell][n]])[d] - point[d];
  PlexHit hit = {cell, INFINITY, {0.3, 0.3, mesh->dimension == 3 ? 0.2 : 0}};
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    double miss[3], jacobian[3][3], inverse[3][3], moved = 0;
    plex_shape_map(shape, order, nodes, hit.at, miss, jacobian);
    plex_invert(jacobian, inverse);
    for (int d = 0; d < 3; d++) {
      const double step = inverse[d][0] * miss[0] + inverse[d][1] * miss[1] + inverse[d][2] * miss[2];
      hit.at[d] -= step;
      moved += fabs(step);
    }
    if (!(moved < 100)) break;
    if (moved > 1e-8) continue;
    const double excess = plex_shape_excess(shape, hit.at);
    hit.excess = excess < 1e-11 ? 0 : excess;
    break;
  }
  return hit;
}

static void search(const PlexMesh *mesh, PetscInt box, const double point[3], PlexHit *best) {
  const PlexTree *tree = mesh->tree;
  if (best->excess == 0 || !holds(&tree->boxes[box], mesh->dimension, point)) return;
  if (box < tree->leaves) {
    search(mesh, 2 * box, point, best);
    search(mesh, 2 * box + 1, point, best);
    return;
  }
  const PetscInt end = leaf_start(mesh, box - tree->leaves + 1);
  for (PetscInt c = leaf_start(mesh, box - tree->leaves); c < end && best->excess > 0; c++) {
    const Box own = box_around(mesh, tree->tolerance, c, c + 1);
    if (!holds(&own, mesh->dimension, point)) continue;
    const PlexHit hit = try_cell(mesh, c, point);
    if (hit.excess <= tree->tolerance && hit.excess < best->excess) *best = hit;
  }
}

PlexHit plex_tree_find(const PlexMesh *mesh, const double point[3]) {
  PlexHit best = {-1, INFINITY};
  search(mesh, 1, point, &best);
  return best;
}
