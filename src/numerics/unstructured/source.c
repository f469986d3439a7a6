#include "numerics/unstructured/source.h"

static int by_position(const void *a, const void *b) {
  const double *x = a, *y = b;
  for (int d = 0; d < 3; d++)
    if (x[d] != y[d]) return x[d] < y[d] ? -1 : 1;
  return 0;
}

// Shapes that touch but were never joined make a wall inside the domain, which is seldom meant.
static PetscErrorCode note_cracks(const char *name, PlexSource *source) {
  const PlexPart *part = &source->whole;
  bool *outer;
  double(*points)[3];
  PetscCall(PetscCalloc2(part->vertices, &outer, part->vertices, &points));
  for (PetscInt c = 0; c < part->cells; c++) {
    const PlexShape *shape = plex_shape_of(part->dimension, part->corners[c]);
    for (int s = 0; s < shape->corners; s++)
      for (int k = 0; k < part->dimension && part->patches[c][s] != PLEX_INSIDE; k++)
        outer[part->corners[c][shape->side[s][k]]] = true;
  }
  PetscInt count = 0;
  for (PetscInt v = 0; v < part->vertices; v++)
    if (outer[v]) memcpy(points[count++], part->points[v], sizeof *points);
  if (count) qsort(points, count, sizeof *points, by_position);
  for (PetscInt i = 1; i < count; i++)
    if (by_position(points[i - 1], points[i]) == 0)
      fault_note(&source->note,
                 "%s has two nodes at %s, so a boundary runs between the cells there; if they should be joined, "
                 "add Coherence to the geometry",
                 name, phrase_of_position(part->dimension, points[i]).chars);
  return PetscFree2(outer, points);
}

static PetscErrorCode build(const GmshFile *file, PlexSource *source, Fault *fault) {
  SCOPED_MEMORY const GmshElement **origins = NULL;
  PetscCall(PetscMalloc1(file->elements.count, &origins));
  const PlexReading reading = {file, source, fault, origins};
  PetscCall(plex_read_cells(&reading));
  if (!fault_found(fault)) PetscCall(plex_read_groups(&reading));
  if (fault_found(fault)) return PETSC_SUCCESS;
  PetscCall(note_cracks(file->name, source));
  if (file->high_order)
    fault_note(&source->note,
               "%s is of order 3 or more, so only the corners of its cells are used; for curved cells, "
               "write it with 'gmsh -order 2'",
               file->name);
  PlexPart used; // without the nodes that no cell has
  PetscCall(plex_part_select(&source->whole, 0, source->whole.cells, &used));
  plex_part_free(&source->whole);
  source->whole = used;
  return plex_part_order(&source->whole);
}

PetscErrorCode plex_source_read(const char *path, PlexSource *source, Fault *fault) {
  __attribute__((cleanup(plex_gmsh_free))) GmshFile file = {0};
  plex_gmsh_read(path, &file, fault);
  if (file.dimension < 2)
    fault_note(fault,
               "%s has no triangles, quadrilaterals or tetrahedra; run 'gmsh -2' or 'gmsh -3', and if the geometry "
               "has physical groups add a Physical Surface or Volume, since Gmsh saves only what is in a group",
               file.name);
  if (PetscMax(file.elements.count, file.nodes.count) > PLEX_MOST_CELLS)
    fault_note(fault, "%s is too large for this PETSc; use one with 64-bit indices", file.name);
  return fault_found(fault) ? PETSC_SUCCESS : build(&file, source, fault);
}

bool plex_survey(const char *path, int *dimension, int64_t *cells) {
  GmshFile file;
  Fault fault = {0};
  plex_gmsh_read(path, &file, &fault);
  *dimension = file.dimension;
  *cells = 0;
  for (int64_t i = 0; i < file.elements.count; i++) *cells += file.elements.items[i].dimension == file.dimension;
  plex_gmsh_free(&file);
  return !fault_found(&fault) && *dimension >= 2;
}
