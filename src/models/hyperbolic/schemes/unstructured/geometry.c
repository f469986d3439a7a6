#include "models/hyperbolic/schemes/unstructured/geometry.h"
#include "base/scoped.h"

#include <math.h>

static PetscErrorCode allocate_faces(PetscInt count, bool with_centres, HypFaces *faces) {
  const size_t rows = with_centres ? 7 : 4;
  PetscCall(PetscMalloc2(count + 1, &faces->slots, rows * count + 1, &faces->areas));
  faces->normals = (HypRows){faces->areas + count, count};
  faces->centres = (HypRows){with_centres ? faces->areas + 4 * (size_t)count : NULL, count};
  return PETSC_SUCCESS;
}

static void append_face(HypFaces *faces, const PlexFace *face, PetscInt from, PetscInt to) {
  const PetscInt f = faces->count++;
  faces->slots[f][0] = from, faces->slots[f][1] = to;
  faces->areas[f] = face->area;
  for (int d = 0; d < 3; d++) {
    hyp_row(faces->normals, d)[f] = face->normal[d];
    if (faces->centres.values) hyp_row(faces->centres, d)[f] = face->centre[d];
  }
}

static PetscInt slot_of(const HypGeometry *geometry, const PlexFaces *all, PetscInt face, int which) {
  const PetscInt cell = all->faces[face].cells[which];
  int side = 0;
  while (all->of_cell[cell][side] != face) side++;
  return cell * geometry->sides + side;
}

static PetscErrorCode list_inner_faces(const HypEquation *equation, const PlexFaces *all, HypGeometry *geometry) {
  PetscCall(allocate_faces(all->count, equation->needs_sites, &geometry->inner));
  for (PetscInt f = 0; f < all->count; f++)
    if (all->faces[f].patch == PLEX_INSIDE)
      append_face(&geometry->inner, &all->faces[f], slot_of(geometry, all, f, 0), slot_of(geometry, all, f, 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode allocate_rims(const PlexMesh *mesh, const HypSettings *settings, HypGeometry *geometry,
                                    const int *rim_of_patch) {
  PetscInt counts[HYP_MAX_NAMED + 1] = {0};
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int s = 0; s < plex_shape(mesh, c)->corners; s++)
      if (mesh->patches[c][s] != PLEX_INSIDE) counts[rim_of_patch[mesh->patches[c][s]]]++;
  for (int r = 0; r < geometry->rim_count; r++) {
    HypRim *rim = &geometry->rims[r];
    *rim = (HypRim){&settings->file.boundaries[r], .beyond.stride = counts[r], NAN};
    PetscCall(allocate_faces(counts[r], true, &rim->faces));
    PetscCall(PetscMalloc1((size_t)counts[r] * settings->equation.width, &rim->beyond.values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode list_rims(const PlexMesh *mesh, const HypSettings *settings, HypGeometry *geometry) {
  SCOPED_MEMORY int *rim_of_patch = NULL;
  const HypMeshFile *file = &settings->file;
  PetscCall(PetscMalloc1(mesh->patch_count, &rim_of_patch));
  PetscCall(plex_match_boundaries(mesh, "domain.boundary", file->named, file->names, file->general, rim_of_patch));
  for (int p = 0; p < mesh->patch_count; p++)
    if (rim_of_patch[p] < 0) rim_of_patch[p] = file->named;
  geometry->rim_count = file->named + file->general;
  PetscCall(PetscCalloc2(geometry->rim_count, &geometry->rims, mesh->cells.count, &geometry->walls));
  PetscCall(allocate_rims(mesh, settings, geometry, rim_of_patch));
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int s = 0; s < plex_shape(mesh, c)->corners; s++) {
      if (mesh->patches[c][s] == PLEX_INSIDE) continue;
      const PlexFace face = plex_measure_side(mesh, c, s);
      HypRim *rim = &geometry->rims[rim_of_patch[face.patch]];
      append_face(&rim->faces, &face, c * geometry->sides + s, -1);
      if (rim->boundary->kind == BOUNDARY_WALL) geometry->walls[c] |= 1U << s;
    }
  return PETSC_SUCCESS;
}

// Where the mean of the cells round each vertex belongs, seen from that vertex.
static void place_means(const PlexMesh *mesh, HypGeometry *geometry, double (*places)[3]) {
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int k = 0; k < plex_shape(mesh, c)->corners; k++) {
      const PetscInt v = mesh->corners[c][k];
      geometry->shares[v]++;
      for (int d = 0; d < 3; d++) places[v][d] += geometry->centroids[c][d] - mesh->points[v][d];
    }
  for (PetscInt v = 0; v < mesh->vertices.count; v++) {
    geometry->shares[v] = 1 / geometry->shares[v];
    for (int d = 0; d < 3; d++) places[v][d] *= geometry->shares[v];
  }
}

// Least squares. A little weight on a gradient of zero at the corners themselves settles any direction that the means
// leave open, as in a strip one cell wide, whatever the cell's size and stretch.
static void fit_gradient(const PlexMesh *mesh, const HypGeometry *geometry, double (*places)[3], PetscInt cell) {
  const int dimensions = mesh->dimension, corners = plex_shape(mesh, cell)->corners;
  double arms[PLEX_MAX_CORNERS][3], moments[3][3] = {[2][2] = dimensions == 2}, inverse[3][3];
  double *weights = geometry->weights + (size_t)cell * geometry->sides * dimensions;
  for (int k = 0; k < corners; k++) {
    const PetscInt v = mesh->corners[cell][k];
    double corner[3];
    for (int d = 0; d < dimensions; d++) {
      corner[d] = mesh->points[v][d] - geometry->centroids[cell][d];
      arms[k][d] = corner[d] + places[v][d];
    }
    for (int i = 0; i < dimensions; i++)
      for (int j = 0; j < dimensions; j++) moments[i][j] += arms[k][i] * arms[k][j] + 1e-10 * corner[i] * corner[j];
  }
  plex_invert(moments, inverse);
  for (int k = 0; k < corners; k++)
    for (int i = 0; i < dimensions; i++)
      for (int j = 0; j < dimensions; j++) weights[k * dimensions + i] += inverse[i][j] * arms[k][j];
}

static void measure_sides(const PlexMesh *mesh, const HypGeometry *geometry, const PlexFaces *all, PetscInt cell) {
  const int dimensions = mesh->dimension;
  for (int s = 0; s < plex_shape(mesh, cell)->corners; s++) {
    const PlexFace *face = &all->faces[all->of_cell[cell][s]];
    const double share = face->area / (2 * geometry->volumes[cell]);
    hyp_row(geometry->crossings, dimensions)[cell] += share;
    for (int d = 0; d < dimensions; d++) {
      geometry->offsets[((size_t)cell * geometry->sides + s) * dimensions + d] =
          face->centre[d] - geometry->centroids[cell][d];
      hyp_row(geometry->crossings, d)[cell] += share * fabs(face->normal[d]);
    }
  }
}

static PetscErrorCode measure_cells(const PlexMesh *mesh, const PlexFaces *all, HypGeometry *geometry) {
  const size_t cells = (size_t)mesh->cells.count, vectors = cells * geometry->sides * mesh->dimension;
  double(*places)[3];
  geometry->crossings.stride = mesh->cells.count;
  PetscCall(PetscCalloc6(cells, &geometry->volumes, cells, &geometry->centroids, mesh->vertices.count,
                         &geometry->shares, vectors, &geometry->weights, vectors, &geometry->offsets,
                         cells * (mesh->dimension + 1), &geometry->crossings.values));
  PetscCall(PetscArraycpy(geometry->volumes, all->volumes, cells));
  PetscCall(PetscArraycpy(geometry->centroids, all->centroids, cells));
  PetscCall(PetscCalloc1(mesh->vertices.count, &places));
  place_means(mesh, geometry, places);
  for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++) {
    fit_gradient(mesh, geometry, places, c);
    measure_sides(mesh, geometry, all, c);
    geometry->volume += geometry->volumes[c];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &geometry->volume, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  return PetscFree(places);
}

PetscErrorCode hyp_geometry_create(const PlexMesh *mesh, const HypSettings *settings, HypGeometry *geometry) {
  __attribute__((cleanup(plex_faces_destroy))) PlexFaces all = {0};
  geometry->sides = mesh->dimension + 1;
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    geometry->sides = PetscMax(geometry->sides, plex_shape(mesh, c)->corners);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &geometry->sides, 1, MPI_INT, MPI_MAX, mesh->comm));
  PetscCall(list_rims(mesh, settings, geometry));
  PetscCall(plex_faces_create(mesh, &all));
  PetscCall(list_inner_faces(&settings->equation, &all, geometry));
  return measure_cells(mesh, &all, geometry);
}

void hyp_geometry_destroy(HypGeometry *geometry) {
  for (int r = 0; geometry->rims && r < geometry->rim_count; r++) {
    (void)PetscFree2(geometry->rims[r].faces.slots, geometry->rims[r].faces.areas);
    (void)PetscFree(geometry->rims[r].beyond.values);
  }
  (void)PetscFree2(geometry->rims, geometry->walls);
  (void)PetscFree2(geometry->inner.slots, geometry->inner.areas);
  (void)PetscFree6(geometry->volumes, geometry->centroids, geometry->shares, geometry->weights, geometry->offsets,
                   geometry->crossings.values);
}

void hyp_update_rims(HypGeometry *geometry, const HypEquation *equation, double time, Fault *fault) {
  for (int r = 0; r < geometry->rim_count; r++) {
    HypRim *rim = &geometry->rims[r];
    if (rim->boundary->kind != BOUNDARY_GIVEN || rim->time == time || !rim->faces.count) continue;
    if (!rim->boundary->changes && !isnan(rim->time)) continue;
    const HypSites sites = hyp_face_sites(&rim->faces, 0, &time);
    hyp_evaluate_state(equation, &rim->boundary->state, (int)rim->faces.count, &sites, rim->beyond, fault);
    rim->time = time;
  }
}
