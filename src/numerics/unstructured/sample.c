#include "numerics/unstructured/sample.h"

#include "base/fault.h"
#include "numerics/unstructured/tree.h"

#include <math.h>
#include <string.h>

enum { BLOCK_POINTS = 4096 };

typedef struct {
  double excess;
  int rank;
} Claim;

// Sets `inside` too, unless that is NULL.
static PetscErrorCode sample(const PlexField *field, PetscInt count, const double (*points)[3], double *values,
                             bool *inside) {
  const PlexMesh *mesh = field->mesh;
  int rank;
  PlexHit *hits;
  Claim *claims;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscCalloc2(count, &hits, count, &claims));
  for (PetscInt i = 0; i < count; i++) {
    hits[i] = plex_tree_find(mesh, points[i]);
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
  const int columns = mesh->dimension + field->components;
  int rank;
  int64_t total = 1;
  SCOPED_MEMORY double(*points)[3] = NULL;
  SCOPED_MEMORY double *values = NULL;
  bool inside[BLOCK_POINTS];
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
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
