#include "numerics/unstructured/storage.h"

#include "numerics/unstructured/source.h"

enum { DIMENSION, CURVED, CELLS, VERTICES, GROUPS, PATCHES, REFINEMENTS, SIZES };

static const char *const size_names[SIZES] = {"mesh/dimension",    "mesh/curved",      "mesh/cell_count",
                                              "mesh/vertex_count", "mesh/group_count", "mesh/patch_count",
                                              "mesh/refinements"};

static ArchiveRows on_root(bool root, int64_t rows, int64_t columns) {
  return (ArchiveRows){rows, columns, 0, root ? rows : 0};
}

// Each row has a cell's corners, and then the patches of its sides.
static PetscErrorCode persist_cells(Archive archive, bool root, int64_t count, PlexPart *whole) {
  SCOPED_MEMORY int64_t(*rows)[2][PLEX_MAX_CORNERS] = NULL;
  PetscCall(PetscMalloc1(whole->cells, &rows));
  for (PetscInt c = 0; c < whole->cells && !archive.loading; c++)
    for (int k = 0; k < PLEX_MAX_CORNERS; k++) {
      rows[c][0][k] = whole->corners[c][k];
      rows[c][1][k] = whole->patches[c][k];
    }
  PetscCall(archive.integers(archive.store, "mesh/cells", on_root(root, count, 2 * PLEX_MAX_CORNERS), (int64_t *)rows));
  for (PetscInt c = 0; c < whole->cells && archive.loading; c++) {
    whole->numbers[c] = c;
    for (int k = 0; k < PLEX_MAX_CORNERS; k++) {
      whole->corners[c][k] = (PetscInt)rows[c][0][k];
      whole->patches[c][k] = (int)rows[c][1][k];
    }
  }
  return PETSC_SUCCESS;
}

// The store wants the same text from every rank, so all get that of rank 0. It is from malloc, or NULL.
static PetscErrorCode persist_text(MPI_Comm comm, Archive archive, const char *name, char **text) {
  int length = *text ? (int)strlen(*text) : 0;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  *text = allocated(realloc(*text, length + 1));
  (*text)[length] = 0;
  PetscCallMPI(MPI_Bcast(*text, length, MPI_CHAR, 0, comm));
  return archive.text(archive.store, name, text);
}

static PetscErrorCode persist_source(const PlexMesh *mesh, Archive archive, const int64_t sizes[SIZES]) {
  const bool root = comm_rank(mesh->comm) == 0;
  PlexSource *source = mesh->source;
  PlexPart *whole = &source->whole;
  if (archive.loading && root) {
    *whole = (PlexPart){(int)sizes[DIMENSION], sizes[CURVED] != 0, (PetscInt)sizes[CELLS], (PetscInt)sizes[VERTICES]};
    source->group_count = sizes[GROUPS];
    source->patch_count = sizes[PATCHES];
    PetscCall(plex_part_allocate(whole));
    PetscCall(PetscCalloc2(sizes[GROUPS] + 1, &source->groups, sizes[PATCHES], &source->patches));
  }
  PetscCall(persist_cells(archive, root, sizes[CELLS], whole));
  PetscCall(archive.reals(archive.store, "mesh/points", on_root(root, sizes[VERTICES], 3), (double *)whole->points));
  if (sizes[CURVED])
    PetscCall(archive.reals(archive.store, "mesh/curves", on_root(root, sizes[CELLS], 3 * PLEX_MAX_NODES),
                            (double *)whole->curves));
  if (sizes[GROUPS])
    PetscCall(
        archive.integers(archive.store, "mesh/groups", on_root(root, sizes[GROUPS], 3), (int64_t *)source->groups));
  PetscCall(
      archive.integers(archive.store, "mesh/patches", on_root(root, sizes[PATCHES], 3), (int64_t *)source->patches));
  SCOPED(Text) note = {allocated(strdup(source->note.text))};
  PetscCall(persist_text(mesh->comm, archive, "mesh/names", &source->names));
  PetscCall(persist_text(mesh->comm, archive, "mesh/note", &note.chars));
  if (archive.loading) fault_note(&source->note, "%s", note.chars);
  return PETSC_SUCCESS;
}

PetscErrorCode plex_persist(MPI_Comm comm, Archive archive, PlexMesh **mesh) {
  if (archive.loading) {
    plex_destroy(mesh);
    PetscCall(plex_create(comm, 0, mesh));
  }
  const PlexSource *source = (*mesh)->source;
  int64_t sizes[SIZES] = {source->whole.dimension, source->whole.curved, source->whole.cells, source->whole.vertices,
                          source->group_count,     source->patch_count,  (*mesh)->refinements};
  PetscCallMPI(MPI_Bcast(sizes, SIZES, MPI_INT64_T, 0, comm));
  for (int i = 0; i < SIZES; i++) PetscCall(archive.integer(archive.store, size_names[i], &sizes[i]));
  (*mesh)->refinements = (int)sizes[REFINEMENTS];
  PetscCall(persist_source(*mesh, archive, sizes));
  return archive.loading ? plex_distribute(*mesh) : PETSC_SUCCESS;
}

static ArchiveRows own_rows(const PlexRange *range, int64_t each, int64_t columns) {
  return (ArchiveRows){each * range->total, columns, each * range->first, each * (range->end - range->begin)};
}

// `width` columns from `first` on, of a table with the own rows of a range.
static PetscErrorCode save_columns(Archive archive, const char *name, const PlexRange *range, const double *table,
                                   int columns, int first, int width) {
  const ArchiveRows rows = own_rows(range, 1, width > 1 ? width : 0);
  SCOPED_MEMORY double *values = NULL;
  PetscCall(PetscMalloc1(rows.count * width, &values));
  for (int64_t i = 0; i < rows.count; i++)
    // NOLINTNEXTLINE(clang-analyzer-core.*): a rank with rows has a table
    for (int k = 0; k < width; k++) values[i * width + k] = table[i * columns + first + k];
  return archive.reals(archive.store, name, rows, values);
}

// Among quadrilaterals, a triangle repeats its last corner.
static PetscErrorCode save_cells(const PlexMesh *mesh, const PlexNodes *nodes, Archive archive) {
  const bool split = nodes && nodes->order == 2;
  const PetscInt *numbers = nodes ? nodes->range.numbers : mesh->vertices.numbers;
  int width = 3;
  for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++) width = PetscMax(width, plex_shape(mesh, c)->corners);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &width, 1, MPI_INT, MPI_MAX, mesh->comm));
  const ArchiveRows rows = own_rows(&mesh->cells, split ? 1 << mesh->dimension : 1, width);
  SCOPED_MEMORY int64_t *table = NULL;
  int64_t filled = 0;
  PetscCall(PetscMalloc1(rows.count * width, &table));
  for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++) {
    const PlexShape *shape = plex_shape(mesh, c);
    const PetscInt *own = nodes ? nodes->of_cell[c] : mesh->corners[c];
    for (int child = 0; child < (split ? shape->children : 1); child++)
      for (int k = 0; k < width; k++) {
        const int corner = PetscMin(k, shape->corners - 1);
        table[filled++] = numbers[own[split ? shape->child[child][corner] : corner]];
      }
  }
  return archive.integers(archive.store, "/coordinates/mesh_cells", rows, table);
}

PetscErrorCode plex_snapshot(const PlexMesh *mesh, const PlexNodes *nodes, Archive archive, int count,
                             const char *const *names, const double *values) {
  const PlexRange *range = nodes ? &nodes->range : &mesh->vertices;
  double(*points)[3] = nodes ? nodes->points : mesh->points;
  PetscCall(save_columns(archive, "/coordinates/mesh_nodes", range, points ? points[range->begin] : NULL, 3, 0,
                         mesh->dimension));
  PetscCall(save_cells(mesh, nodes, archive));
  for (int k = 0; k < count; k++) {
    const Phrase name = phrase("%s/%s", nodes ? "nodes" : "cells", names[k]);
    PetscCall(save_columns(archive, name.chars, nodes ? range : &mesh->cells, values, count, k, 1));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode plex_snapshot_cells(const PlexMesh *mesh, Archive archive, int count, const char *const *names,
                                   const double *values) {
  return plex_snapshot(mesh, NULL, archive, count, names, values);
}
