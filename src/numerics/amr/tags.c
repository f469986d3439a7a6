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

PetscErrorCode amr_runs_add(AmrRuns *runs, AmrRun run, int recent) {
  for (int64_t r = runs->count - 1; r >= 0 && r >= runs->count - recent; r--)
    if (join(&runs->items[r], run)) return PETSC_SUCCESS;
  AMR_APPEND(runs, run);
  return PETSC_SUCCESS;
}

// Neighbouring rows of cells tag the same tiles, so most runs join a recent one.
PetscErrorCode amr_tags_add(AmrTags *tags, AmrBox cells) {
  const int recent = tags->domain->dimensions == 3 ? 48 : 8;
  const AmrBox extent = amr_domain_extent(tags->domain, tags->depth);
  const AmrBox images = amr_domain_images(tags->domain, tags->depth, cells);
  AMR_EACH_CELL(images, i, j, k) {
    const int back[3] = {-i * extent.hi[0], -j * extent.hi[1], -k * extent.hi[2]};
    const AmrBox inside = amr_box_meet(amr_box_shift(cells, back), extent);
    if (amr_box_is_empty(inside)) continue;
    const AmrBox tiles = amr_tiles_of_cells(tags->domain, tags->depth, inside);
    AMR_EACH_ROW(tiles, y, z) PetscCall(amr_runs_add(&tags->runs, (AmrRun){tiles.lo[0], tiles.hi[0], y, z}, recent));
  }
  return PETSC_SUCCESS;
}

static int compare_runs(const void *left, const void *right) {
  const AmrRun *a = left, *b = right;
  return a->z != b->z ? a->z - b->z : a->y != b->y ? a->y - b->y : a->lo - b->lo;
}

void amr_runs_tidy(AmrRuns *runs) {
  int64_t last = 0;
  if (runs->count < 2) return;
  qsort(runs->items, (size_t)runs->count, sizeof(AmrRun), compare_runs);
  for (int64_t r = 1; r < runs->count; r++)
    if (!join(&runs->items[last], runs->items[r])) runs->items[++last] = runs->items[r];
  runs->count = last + 1;
}

PetscErrorCode amr_runs_share(MPI_Comm comm, AmrRuns *runs) {
  amr_runs_tidy(runs);
  const int ranks = comm_size(comm), own = (int)runs->count * RUN_INTS;
  int total = 0, *counts, *starts;
  AmrRun *all;
  if (ranks == 1) return PETSC_SUCCESS;
  PetscCall(PetscMalloc2(ranks, &counts, ranks, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; r++) starts[r] = total, total += counts[r];
  PetscCall(PetscMalloc1(total / RUN_INTS + 1, &all));
  PetscCallMPI(MPI_Allgatherv(runs->items, own, MPI_INT, all, counts, starts, MPI_INT, comm));
  PetscCall(PetscFree(runs->items));
  *runs = (AmrRuns){all, total / RUN_INTS, total / RUN_INTS};
  amr_runs_tidy(runs);
  return PetscFree2(counts, starts);
}
