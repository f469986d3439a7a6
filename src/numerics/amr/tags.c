#include "numerics/amr/tags.h"

#include <stdlib.h>

enum { RUN_INTS = sizeof(AmrRun) / sizeof(int) };

static int tiles_across(const AmrDomain *domain, int depth, int axis) {
  return PetscMax((domain->cells[axis] << depth) / domain->tile, 1);
}

AmrBox amr_tiles_of_cells(const AmrDomain *domain, int depth, AmrBox cells) {
  for (int d = 0; d < domain->dimensions; d++) {
    const int last = tiles_across(domain, depth, d) - 1;
    cells.lo[d] = PetscMin(cells.lo[d] / domain->tile, last);
    cells.hi[d] = PetscMin((cells.hi[d] - 1) / domain->tile, last) + 1;
  }
  return cells;
}

AmrBox amr_cells_of_tiles(const AmrDomain *domain, int depth, AmrBox tiles) {
  for (int d = 0; d < domain->dimensions; d++) {
    tiles.lo[d] *= domain->tile;
    tiles.hi[d] =
        tiles.hi[d] == tiles_across(domain, depth, d) ? domain->cells[d] << depth : tiles.hi[d] * domain->tile;
  }
  return tiles;
}

static bool join(AmrRun *into, AmrRun run) {
  if (into->y != run.y || into->z != run.z || run.lo > into->hi || run.hi < into->lo) return false;
  into->lo = PetscMin(into->lo, run.lo);
  into->hi = PetscMax(into->hi, run.hi);
  return true;
}

// Neighbouring rows of cells tag the same tiles, so most runs join a recent one.
static PetscErrorCode add_run(AmrTags *tags, AmrRun run) {
  const int64_t recent = tags->domain->dimensions == 3 ? 48 : 8;
  for (int64_t r = tags->runs.count - 1; r >= 0 && r >= tags->runs.count - recent; r--)
    if (join(&tags->runs.items[r], run)) return PETSC_SUCCESS;
  AMR_APPEND(&tags->runs, run);
  return PETSC_SUCCESS;
}

PetscErrorCode amr_tags_add(AmrTags *tags, AmrBox cells) {
  const AmrBox extent = amr_domain_extent(tags->domain, tags->depth);
  const AmrBox images = amr_domain_images(tags->domain, tags->depth, cells);
  AMR_EACH_CELL(images, i, j, k) {
    const int back[3] = {-i * extent.hi[0], -j * extent.hi[1], -k * extent.hi[2]};
    const AmrBox inside = amr_box_meet(amr_box_shift(cells, back), extent);
    if (amr_box_is_empty(inside)) continue;
    const AmrBox tiles = amr_tiles_of_cells(tags->domain, tags->depth, inside);
    AMR_EACH_ROW(tiles, y, z) PetscCall(add_run(tags, (AmrRun){tiles.lo[0], tiles.hi[0], y, z}));
  }
  return PETSC_SUCCESS;
}

static int compare_runs(const void *left, const void *right) {
  const AmrRun *a = left, *b = right;
  return a->z != b->z ? a->z - b->z : a->y != b->y ? a->y - b->y : a->lo - b->lo;
}

void amr_tags_tidy(AmrTags *tags) {
  AmrRun *runs = tags->runs.items;
  int64_t last = 0;
  if (tags->runs.count == 0) return;
  qsort(runs, (size_t)tags->runs.count, sizeof *runs, compare_runs);
  for (int64_t r = 1; r < tags->runs.count; r++)
    if (!join(&runs[last], runs[r])) runs[++last] = runs[r];
  tags->runs.count = last + 1;
}

PetscErrorCode amr_tags_share(AmrTags *tags) {
  MPI_Comm comm = tags->domain->comm;
  int ranks, total = 0, *counts, *starts;
  AmrRun *all;
  amr_tags_tidy(tags);
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) return PETSC_SUCCESS;
  const int own = (int)tags->runs.count * RUN_INTS;
  PetscCall(PetscMalloc2(ranks, &counts, ranks, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; r++) starts[r] = total, total += counts[r];
  PetscCall(PetscMalloc1(total / RUN_INTS + 1, &all));
  PetscCallMPI(MPI_Allgatherv(tags->runs.items, own, MPI_INT, all, counts, starts, MPI_INT, comm));
  PetscCall(PetscFree2(counts, starts));
  PetscCall(PetscFree(tags->runs.items));
  tags->runs.items = all;
  tags->runs.count = tags->runs.capacity = total / RUN_INTS;
  amr_tags_tidy(tags);
  return PETSC_SUCCESS;
}
