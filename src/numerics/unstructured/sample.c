// A tree of boxes round runs of cells finds the own cell that holds a point.
#include "numerics/unstructured/sample.h"

#include "numerics/unstructured/source.h"

enum { LEAF_CELLS = 16, MOST_ITERATIONS = 50, BLOCK_POINTS = 4096 };

typedef struct {
  double lower[3], upper[3];
} Box;

// Box i holds boxes 2i and 2i + 1, and the root is 1.
struct PlexTree {
  PetscInt leaves;
  double tolerance; // of a hit's excess
  Box boxes[];
};

typedef struct {
  PetscInt cell; // -1 if there is none
  double excess; // 0 inside; else how far outside, in sizes of the cell, or infinity
  double at[3];  // in the reference cell
} Hit;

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

PetscErrorCode plex_tree_create(PlexMesh *mesh) {
  PetscInt leaves = 1;
  while (leaf_start(mesh, leaves) < mesh->cells.end) leaves *= 2;
  PetscCall(PetscMalloc(sizeof(PlexTree) + 2 * leaves * sizeof(Box), &mesh->tree));
  PlexTree *tree = mesh->tree;
  *tree = (PlexTree){leaves, fmin(ldexp(mesh->curves ? 1e-2 : 1e-6, mesh->refinements), 0.5)};
  for (PetscInt leaf = 0; leaf < leaves; leaf++)
    tree->boxes[leaves + leaf] = box_around(mesh, tree->tolerance, leaf_start(mesh, leaf), leaf_start(mesh, leaf + 1));
  for (PetscInt i = leaves - 1; i > 0; i--) {
    tree->boxes[i] = tree->boxes[2 * i];
    include(&tree->boxes[i], tree->boxes[2 * i + 1].lower, tree->boxes[2 * i + 1].upper);
  }
  return PETSC_SUCCESS;
}

static bool holds(const Box *box, int dimension, const double point[3]) {
  for (int d = 0; d < dimension; d++)
    if (!(point[d] >= box->lower[d] && point[d] <= box->upper[d])) return false;
  return true;
}

// Newton's method on the cell's map, with the point as the origin.
static Hit try_cell(const PlexMesh *mesh, PetscInt cell, const double point[3]) {
  const PlexShape *shape = plex_shape(mesh, cell);
  const int order = mesh->curves ? 2 : 1;
  double nodes[PLEX_MAX_NODES][3] = {{0}};
  for (int n = 0; n < shape->nodes[order]; n++)
    for (int d = 0; d < mesh->dimension; d++)
      nodes[n][d] = (mesh->curves ? mesh->curves[cell][n] : mesh->points[mesh->corners[cell][n]])[d] - point[d];
  Hit hit = {cell, INFINITY, {0.3, 0.3, mesh->dimension == 3 ? 0.2 : 0}};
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

static void search(const PlexMesh *mesh, PetscInt box, const double point[3], Hit *best) {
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
    const Hit hit = try_cell(mesh, c, point);
    if (hit.excess <= tree->tolerance && hit.excess < best->excess) *best = hit;
  }
}

// The first cell that holds the point, or else one that it misses by no more than the mesh may miss the geometry.
static Hit find_cell(const PlexMesh *mesh, const double point[3]) {
  Hit best = {-1, INFINITY};
  search(mesh, 1, point, &best);
  return best;
}

typedef struct {
  double excess;
  int rank;
} Claim;

// Sets `inside` too, unless that is NULL.
static PetscErrorCode sample(const PlexField *field, PetscInt count, const double (*points)[3], double *values,
                             bool *inside) {
  const PlexMesh *mesh = field->mesh;
  const int rank = comm_rank(mesh->comm);
  Hit *hits;
  Claim *claims;
  PetscCall(PetscCalloc2(count, &hits, count, &claims));
  for (PetscInt i = 0; i < count; i++) {
    hits[i] = find_cell(mesh, points[i]);
    claims[i] = (Claim){hits[i].excess, rank};
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, claims, (int)count, MPI_DOUBLE_INT, MPI_MINLOC, mesh->comm));
  for (PetscInt i = 0; i < count; i++) {
    const bool found = isfinite(claims[i].excess);
    double *row = values + (size_t)i * field->components;
    for (int k = 0; k < field->components; k++) row[k] = found ? 0 : NAN;
    if (found && claims[i].rank == rank && field->components)
      field->evaluate(field->context, hits[i].cell, points[i], hits[i].at, row);
    if (inside) inside[i] = found;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, (int)count * field->components, MPI_DOUBLE, MPI_SUM, mesh->comm));
  return PetscFree2(hits, claims);
}

PetscErrorCode plex_sample(const PlexField *field, PetscInt count, const double (*points)[3], double *values) {
  return count ? sample(field, count, points, values, NULL) : PETSC_SUCCESS;
}

PetscErrorCode plex_check_points(const PlexMesh *mesh, const char *key, PetscInt count, const double (*points)[3]) {
  SCOPED_MEMORY bool *inside = NULL;
  PetscInt stray = 0;
  PetscCall(PetscMalloc1(count, &inside));
  PetscCall(sample(&(PlexField){mesh}, count, points, &(double){0}, inside));
  while (stray < count && inside[stray]) stray++;
  PetscCheck(stray == count, mesh->comm, PETSC_ERR_USER_INPUT,
             "%s.%d: the point at %s is outside the mesh or in a hole of it; move it inside (the mesh spans from %s to "
             "%s)",
             key, (int)stray, phrase_of_position(mesh->dimension, points[stray]).chars,
             phrase_of_position(mesh->dimension, mesh->lower).chars,
             phrase_of_position(mesh->dimension, mesh->upper).chars);
  return PETSC_SUCCESS;
}

static void grid_point(const PlexMesh *mesh, const int64_t *counts, bool centred, int64_t index, double point[3]) {
  point[2] = 0;
  for (int d = 0; d < mesh->dimension; index /= counts[d++]) {
    const double i = (double)(index % counts[d]), n = (double)counts[d];
    point[d] = mesh->lower[d] + (mesh->upper[d] - mesh->lower[d]) * (centred || n == 1 ? (i + 0.5) / n : i / (n - 1));
  }
}

PetscErrorCode plex_sample_grid(const PlexField *field, const int64_t *counts, bool centred, PlexRows *take,
                                void *context) {
  const PlexMesh *mesh = field->mesh;
  const int columns = mesh->dimension + field->components, rank = comm_rank(mesh->comm);
  int64_t total = 1;
  SCOPED_MEMORY double(*points)[3] = NULL;
  SCOPED_MEMORY double *values = NULL;
  bool inside[BLOCK_POINTS];
  for (int d = 0; d < mesh->dimension; d++) total *= counts[d];
  PetscCall(PetscMalloc1(BLOCK_POINTS, &points));
  PetscCall(PetscMalloc1(2 * BLOCK_POINTS * columns, &values));
  double *rows = values + BLOCK_POINTS * columns;
  for (int64_t first = 0; first < total; first += BLOCK_POINTS) {
    const PetscInt count = (PetscInt)PetscMin(BLOCK_POINTS, total - first);
    for (PetscInt i = 0; i < count; i++) grid_point(mesh, counts, centred, first + i, points[i]);
    PetscCall(sample(field, count, points, values, inside));
    int64_t kept = 0;
    for (PetscInt i = 0; i < count && rank == 0; i++) {
      if (!inside[i]) continue;
      double *row = rows + columns * kept++;
      memcpy(row, points[i], mesh->dimension * sizeof *row);
      memcpy(row + mesh->dimension, values + i * field->components, field->components * sizeof *row);
    }
    PetscCall(take(context, kept, rows));
  }
  return PETSC_SUCCESS;
}
