#include "numerics/unstructured/faces.h"

#include "numerics/unstructured/tuples.h"

static void cross(const double origin[3], const double a[3], const double b[3], double product[3]) {
  for (int d = 0; d < 3; d++) {
    const int i = (d + 1) % 3, j = (d + 2) % 3;
    product[d] = (a[i] - origin[i]) * (b[j] - origin[j]) - (a[j] - origin[j]) * (b[i] - origin[i]);
  }
}

PlexFace plex_measure_side(const PlexMesh *mesh, PetscInt cell, int side) {
  PlexFace face = {{cell, -1}, mesh->patches[cell][side]};
  PetscInt v[3] = {0};
  plex_side_vertices(mesh->dimension, mesh->corners[cell], side, v);
  const double *a = mesh->points[v[0]], *b = mesh->points[v[1]];
  double normal[3] = {b[1] - a[1], a[0] - b[0], 0};
  if (mesh->dimension == 3) cross(a, b, mesh->points[v[2]], normal);
  const double length = sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
  face.area = mesh->dimension == 3 ? length / 2 : length;
  for (int d = 0; d < mesh->dimension && d < 3; d++) {
    face.normal[d] = normal[d] / length;
    face.centre[d] = mesh->dimension == 3 ? (a[d] + b[d] + mesh->points[v[2]][d]) / 3 : (a[d] + b[d]) / 2;
  }
  return face;
}

// A quadrilateral is two triangles.
static double measure_cell(const PlexMesh *mesh, PetscInt cell, double centroid[3]) {
  const PetscInt *v = mesh->corners[cell];
  const double *a = mesh->points[v[0]], *b = mesh->points[v[1]], *c = mesh->points[v[2]],
               *last = v[3] < 0 ? c : mesh->points[v[3]];
  double first[3], second[3], volume = 0;
  cross(a, b, c, first);
  if (mesh->dimension == 3) {
    for (int d = 0; d < 3; d++) {
      volume += first[d] * (last[d] - a[d]) / 6;
      centroid[d] = (a[d] + b[d] + c[d] + last[d]) / 4;
    }
    return volume;
  }
  cross(a, c, last, second);
  const double share = v[3] < 0 ? 0 : second[2] / (first[2] + second[2]);
  for (int d = 0; d < 3; d++) centroid[d] = (a[d] + c[d] + b[d] + share * (last[d] - b[d])) / 3;
  return (first[2] + second[2]) / 2;
}

static PetscErrorCode number_sides(const PlexMesh *mesh, PetscInt (*numbers)[PLEX_MAX_CORNERS], PetscInt *distinct) {
  const PetscInt count = mesh->cells.count * PLEX_MAX_CORNERS;
  SCOPED_MEMORY PetscInt *tuples = NULL;
  PetscCall(PetscMalloc1((size_t)count * mesh->dimension, &tuples));
  for (PetscInt i = 0; i < count; i++)
    plex_side_vertices(mesh->dimension, mesh->corners[i / PLEX_MAX_CORNERS], i % PLEX_MAX_CORNERS,
                       tuples + (size_t)i * mesh->dimension);
  return plex_number_tuples(mesh->vertices.count, count, mesh->dimension, tuples, (PetscInt *)numbers, distinct);
}

PetscErrorCode plex_faces_create(const PlexMesh *mesh, PlexFaces *faces) {
  enum { UNWANTED = -1, WANTED = -2 };
  const PlexRange *cells = &mesh->cells;
  PetscInt distinct, *face_of;
  *faces = (PlexFaces){0};
  PetscCall(
      PetscMalloc3(cells->count, &faces->of_cell, cells->count, &faces->volumes, cells->count, &faces->centroids));
  PetscCall(number_sides(mesh, faces->of_cell, &distinct));
  PetscCall(PetscMalloc1(distinct, &face_of));
  PetscCall(PetscMalloc1(distinct, &faces->faces));
  for (PetscInt i = 0; i < distinct; i++) face_of[i] = UNWANTED;
  for (PetscInt c = cells->begin; c < cells->end; c++)
    for (int s = 0; s < plex_shape(mesh, c)->corners; s++) face_of[faces->of_cell[c][s]] = WANTED;
  for (PetscInt c = 0; c < cells->count; c++) {
    faces->volumes[c] = measure_cell(mesh, c, faces->centroids[c]);
    for (int s = 0; s < plex_shape(mesh, c)->corners; s++) {
      PetscInt *face = &face_of[faces->of_cell[c][s]];
      if (*face >= 0) faces->faces[*face].cells[1] = c;
      if (*face == WANTED) faces->faces[ *face = faces->count++] = plex_measure_side(mesh, c, s);
      faces->of_cell[c][s] = *face;
    }
  }
  return PetscFree(face_of);
}

void plex_faces_destroy(PlexFaces *faces) {
  (void)PetscFree(faces->faces);
  (void)PetscFree3(faces->of_cell, faces->volumes, faces->centroids);
}
