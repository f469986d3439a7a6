// Shares the file's mesh among the ranks, refines each share, and numbers the vertices.
#include "numerics/unstructured/ghosts.h"
#include "numerics/unstructured/source.h"

static PetscInt first_cell_of(const PlexMesh *mesh, int rank) {
  const int ranks = comm_size(mesh->comm);
  return mesh->cells.total / ranks * rank + PetscMin(rank, mesh->cells.total % ranks);
}

// What the ranks in [low, high) need of a mesh that has been refined `level` times.
static PetscErrorCode select_for(const PlexMesh *mesh, const PlexPart *from, int level, int low, int high,
                                 PlexPart *part) {
  const int shift = mesh->dimension * (mesh->refinements - level);
  const PetscInt first = first_cell_of(mesh, low), end = first_cell_of(mesh, high);
  return plex_part_select(from, first >> shift, end > first ? ((end - 1) >> shift) + 1 : 0, part);
}

static PetscErrorCode trim(const PlexMesh *mesh, int level, int low, int high, PlexPart *part) {
  PlexPart larger = *part;
  PetscCall(select_for(mesh, &larger, level, low, high, part));
  plex_part_free(&larger);
  return PETSC_SUCCESS;
}

// The first of a group of ranks hands half of its cells to the other half of the group.
static PetscErrorCode scatter(const PlexMesh *mesh, PlexPart *part) {
  const int rank = comm_rank(mesh->comm);
  *part = (PlexPart){0};
  if (rank == 0) PetscCall(select_for(mesh, &mesh->source->whole, 0, 0, comm_size(mesh->comm), part));
  for (int low = 0, high = comm_size(mesh->comm); high - low > 1;) {
    const int middle = (low + high) / 2;
    if (rank == low) {
      PlexPart half;
      PetscCall(select_for(mesh, part, 0, middle, high, &half));
      PetscCall(plex_part_transfer(mesh->comm, middle, true, &half));
      plex_part_free(&half);
      PetscCall(trim(mesh, 0, low, middle, part));
    }
    if (rank == middle) PetscCall(plex_part_transfer(mesh->comm, low, false, part));
    *(rank < middle ? &high : &low) = middle;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode take_share(PlexMesh *mesh) {
  const int rank = comm_rank(mesh->comm);
  PlexPart part;
  PetscCall(scatter(mesh, &part));
  for (int level = 1; level <= mesh->refinements; level++) {
    PlexPart coarse = part;
    PetscCall(plex_part_refine(&coarse, &part));
    plex_part_free(&coarse);
    PetscCall(trim(mesh, level, rank, rank + 1, &part));
  }
  PlexRange *cells = &mesh->cells;
  *cells = (PlexRange){part.cells, .first = first_cell_of(mesh, rank), cells->total, part.numbers};
  while (cells->begin < cells->count && cells->numbers[cells->begin] < cells->first) cells->begin++;
  cells->end = cells->begin + first_cell_of(mesh, rank + 1) - cells->first;
  mesh->vertices.count = part.vertices;
  mesh->corners = part.corners;
  mesh->patches = part.patches;
  mesh->points = part.points;
  mesh->curves = part.curves;
  return PETSC_SUCCESS;
}

// Selection has left the vertices in the order in which cells first touch them.
static PetscInt vertices_before(const PlexMesh *mesh, PetscInt cell) {
  PetscInt count = 0;
  for (PetscInt c = 0; c < cell; c++)
    // NOLINTNEXTLINE(clang-analyzer-core.*): a rank with cells has corners
    for (int k = 0; k < PLEX_MAX_CORNERS; k++) count = PetscMax(count, mesh->corners[c][k] + 1);
  return count;
}

// After one round a rank knows the numbers of its own cells' vertices, and after two those of the ghosts' too.
static PetscErrorCode learn_ghost_numbers(const PlexMesh *mesh, PetscInt *numbers) {
  PetscInt(*known)[PLEX_MAX_CORNERS];
  PetscCall(PetscMalloc1(mesh->cells.count, &known));
  for (int round = 0; round < 2; round++) {
    for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++)
      for (int k = 0; k < PLEX_MAX_CORNERS; k++)
        known[c][k] = mesh->corners[c][k] < 0 ? -1 : numbers[mesh->corners[c][k]];
    PetscCall(plex_fill_ghosts(mesh->comm, &mesh->cells, MPIU_INT, PLEX_MAX_CORNERS, known));
    for (PetscInt c = 0; c < mesh->cells.count; c++)
      for (int k = 0; k < PLEX_MAX_CORNERS; k++)
        if (known[c][k] >= 0) numbers[mesh->corners[c][k]] = known[c][k];
  }
  return PetscFree(known);
}

static PetscErrorCode sort_vertices(PlexMesh *mesh) {
  PlexRange *vertices = &mesh->vertices;
  const PetscInt owned = vertices->end - vertices->begin;
  if (owned == vertices->count) return PETSC_SUCCESS;
  PetscInt *old, *new;
  double(*points)[3];
  PetscCall(PetscMalloc2(vertices->count, &old, vertices->count, &new));
  PetscCall(PetscMalloc1(vertices->count, &points));
  for (PetscInt v = 0; v < vertices->count; v++) old[v] = v;
  PetscCall(PetscIntSortSemiOrderedWithArray(vertices->count, vertices->numbers, old));
  vertices->begin = 0;
  for (PetscInt v = 0; v < vertices->count; v++) {
    new[old[v]] = v;
    memcpy(points[v], mesh->points[old[v]], sizeof *points);
    vertices->begin += vertices->numbers[v] < vertices->first;
  }
  vertices->end = vertices->begin + owned;
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int k = 0; k < PLEX_MAX_CORNERS && mesh->corners[c][k] >= 0; k++)
      mesh->corners[c][k] = new[mesh->corners[c][k]];
  PetscCall(PetscFree(mesh->points));
  mesh->points = points;
  return PetscFree2(old, new);
}

static PetscErrorCode number_vertices(PlexMesh *mesh) {
  PlexRange *vertices = &mesh->vertices;
  vertices->begin = vertices_before(mesh, mesh->cells.begin);
  vertices->end = vertices_before(mesh, mesh->cells.end);
  PetscCall(plex_range_place(mesh->comm, vertices->end - vertices->begin, vertices));
  PetscCall(PetscMalloc1(vertices->count, &vertices->numbers));
  for (PetscInt v = 0; v < vertices->count; v++)
    vertices->numbers[v] = v >= vertices->begin && v < vertices->end ? vertices->first + v - vertices->begin : -1;
  PetscCall(learn_ghost_numbers(mesh, vertices->numbers));
  return sort_vertices(mesh);
}

// Tells all ranks what rank 0 has read.
static PetscErrorCode announce(PlexMesh *mesh) {
  PlexSource *source = mesh->source;
  int64_t sizes[3] = {source->whole.dimension, source->whole.cells, source->patch_count};
  plex_part_bounds(&source->whole, mesh->lower, mesh->upper);
  PetscCallMPI(MPI_Bcast(sizes, 3, MPI_INT64_T, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(mesh->lower, 3, MPI_DOUBLE, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(mesh->upper, 3, MPI_DOUBLE, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(source->note.text, sizeof source->note.text, MPI_CHAR, 0, mesh->comm));
  mesh->dimension = (int)sizes[0];
  mesh->cells.total = (PetscInt)sizes[1] << (mesh->dimension * mesh->refinements);
  mesh->patch_count = (int)sizes[2];
  mesh->note = fault_found(&source->note) ? source->note.text : NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode plex_create(MPI_Comm comm, int refinements, PlexMesh **mesh) {
  PetscCall(PetscNew(mesh));
  **mesh = (PlexMesh){comm, .refinements = refinements};
  return PetscNew(&(*mesh)->source);
}

PetscErrorCode plex_distribute(PlexMesh *mesh) {
  PetscCall(announce(mesh));
  PetscCall(take_share(mesh));
  PetscCall(number_vertices(mesh));
  PetscCall(plex_create_dm(mesh));
  return plex_tree_create(mesh);
}

PetscErrorCode plex_read(MPI_Comm comm, const char *key, const char *path, int refinements, PlexMesh **mesh) {
  Fault found = {0}, fault = {0};
  PetscCall(plex_create(comm, refinements, mesh));
  PlexSource *source = (*mesh)->source;
  if (comm_rank(comm) == 0) PetscCall(plex_source_read(path, source, &found));
  const double cells = (double)source->whole.cells * pow(2, (double)source->whole.dimension * refinements);
  if (cells > PLEX_MOST_CELLS)
    fault_note(&found,
               "%d refinements give %.3g cells, more than this PETSc can count; refine less, or use a "
               "PETSc with 64-bit indices",
               refinements, cells);
  if (fault_found(&found)) fault_note(&fault, "%s: %s", key, found.text);
  PetscCall(fault_raise(comm, &fault));
  return plex_distribute(*mesh);
}

void plex_destroy(PlexMesh **destroyed) {
  PlexMesh *mesh = *destroyed;
  if (!mesh) return;
  (void)DMDestroy(&mesh->dm);
  plex_part_free(&(PlexPart){.numbers = mesh->cells.numbers, mesh->corners, mesh->patches, mesh->points, mesh->curves});
  (void)PetscFree(mesh->vertices.numbers);
  (void)PetscFree(mesh->tree);
  if (mesh->source) {
    plex_part_free(&mesh->source->whole);
    (void)PetscFree2(mesh->source->groups, mesh->source->patches);
    free(mesh->source->names);
    (void)PetscFree(mesh->source);
  }
  (void)PetscFree(*destroyed);
}
