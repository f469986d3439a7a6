#include "numerics/dyadic/grid.h"

#include <stdlib.h>

static int level_size(const DyadicLine *line, int level) { return line->cells >> (line->levels - level); }

static PetscErrorCode add_run(DyadicRuns *marks, DyadicRun run) {
  // Marks mostly come in the order of position, so a recent run often takes this one in.
  for (int64_t r = marks->count - 1; r >= 0 && r >= marks->count - 8; r--) {
    DyadicRun *old = &marks->items[r];
    if (old->level != run.level || old->lo > run.hi || run.lo > old->hi) continue;
    old->lo = PetscMin(old->lo, run.lo), old->hi = PetscMax(old->hi, run.hi);
    return PETSC_SUCCESS;
  }
  AMR_APPEND(marks, run);
  return PETSC_SUCCESS;
}

PetscErrorCode dyadic_mark(const DyadicLine *line, DyadicRuns *marks, int level, int lo, int hi) {
  if (level < 1 || level >= line->levels) return PETSC_SUCCESS;
  const int size = level_size(line, level), images = line->periodic && (lo < 0 || hi > size);
  for (int shift = -images * size; shift <= images * size; shift += size) {
    const DyadicRun run = {level, PetscMax(lo + shift, 0), PetscMin(hi + shift, size)};
    if (run.lo < run.hi) PetscCall(add_run(marks, run));
  }
  return PETSC_SUCCESS;
}

static int compare_runs(const void *left, const void *right) {
  const DyadicRun *a = left, *b = right;
  return a->level != b->level ? a->level - b->level : a->lo - b->lo;
}

static void tidy(DyadicRuns *marks) {
  int64_t kept = 0;
  if (marks->count > 1) qsort(marks->items, (size_t)marks->count, sizeof *marks->items, compare_runs);
  for (int64_t r = 0; r < marks->count; r++) {
    const DyadicRun run = marks->items[r];
    if (kept > 0 && marks->items[kept - 1].level == run.level && marks->items[kept - 1].hi >= run.lo)
      marks->items[kept - 1].hi = PetscMax(marks->items[kept - 1].hi, run.hi);
    else
      marks->items[kept++] = run;
  }
  marks->count = kept;
}

static PetscErrorCode share(MPI_Comm comm, DyadicRuns *marks) {
  const int mine = 3 * (int)marks->count;
  int ranks, total = 0, *counts, *starts;
  DyadicRuns all = {0};
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) return PETSC_SUCCESS;
  PetscCall(PetscMalloc2(ranks, &counts, ranks, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; r++) starts[r] = total, total += counts[r];
  PetscCall(amr_list_reserve(&all, total / 3));
  all.count = total / 3;
  PetscCallMPI(MPI_Allgatherv(marks->items, mine, MPI_INT, all.items, counts, starts, MPI_INT, comm));
  PetscCall(PetscFree2(counts, starts));
  PetscCall(PetscFree(marks->items));
  *marks = all;
  return PETSC_SUCCESS;
}

// Point k is predicted from vertices k - 1 to k + 2 of the level before, or from the four nearest to an end. Marking
// the odd ones brings the even ones in its turn.
static PetscErrorCode mark_parents(const DyadicLine *line, DyadicRuns *marks, DyadicRun run) {
  const int size = level_size(line, run.level);
  const int first = line->periodic ? run.lo - 1 : PetscMin(run.lo - 1, size - 3);
  const int last = line->periodic ? run.hi + 1 : PetscMax(run.hi + 1, 3);
  return dyadic_mark(line, marks, run.level - 1, (first + 2) / 2 - 1, (last + 1) / 2);
}

PetscErrorCode dyadic_complete(const DyadicLine *line, DyadicRuns *marks) {
  for (int level = line->levels - 1; level > 1; level--)
    for (int64_t r = 0, count = marks->count; r < count; r++)
      if (marks->items[r].level == level) PetscCall(mark_parents(line, marks, marks->items[r]));
  tidy(marks);
  PetscCall(share(line->comm, marks));
  tidy(marks);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_segment(DyadicGrid *grid, int level, int lo, int hi) {
  const int stride = dyadic_stride(&grid->line, level);
  if (lo < hi) AMR_APPEND(&grid->segments, (DyadicSegment){lo * stride, stride, grid->count});
  grid->count += hi - lo;
  return PETSC_SUCCESS;
}

// Lists the left end of every undivided cell within cells lo to hi - 1 of a level. next[l] is level l's next run.
static PetscErrorCode walk(DyadicGrid *grid, int level, int lo, int hi, int64_t *next) {
  for (int64_t *r = &next[level + 1]; *r < grid->runs.count; ++*r) {
    const DyadicRun run = grid->runs.items[*r];
    if (run.level != level + 1 || run.lo >= hi) break;
    PetscCall(add_segment(grid, level, lo, run.lo));
    PetscCall(walk(grid, level + 1, 2 * run.lo, 2 * run.hi, next));
    lo = run.hi;
  }
  return add_segment(grid, level, lo, hi);
}

PetscErrorCode dyadic_grid_set(DyadicGrid *grid, const DyadicLine *line, const DyadicRuns *marks) {
  int64_t next[DYADIC_MAX_LEVELS + 1] = {0};
  int rank;
  grid->line = *line;
  grid->runs.count = grid->segments.count = grid->count = 0;
  for (int64_t r = 0; r < marks->count; r++) AMR_APPEND(&grid->runs, marks->items[r]);
  for (int64_t r = marks->count - 1; r >= 0; r--) next[marks->items[r].level] = r;
  PetscCall(walk(grid, 0, 0, line->cells / dyadic_stride(line, 0), next));
  grid->count += !line->periodic; // the last segment reaches the end
  PetscCallMPI(MPI_Comm_rank(line->comm, &rank));
  PetscCallMPI(MPI_Comm_size(line->comm, &grid->ranks));
  grid->first = dyadic_share(grid, rank);
  grid->end = dyadic_share(grid, rank + 1);
  return PETSC_SUCCESS;
}

void dyadic_grid_free(DyadicGrid *grid) {
  (void)PetscFree(grid->runs.items);
  (void)PetscFree(grid->segments.items);
  *grid = (DyadicGrid){0};
}

bool dyadic_grid_matches(const DyadicGrid *grid, const DyadicRuns *marks) {
  return grid->runs.count == marks->count &&
         (!marks->count || !memcmp(grid->runs.items, marks->items, (size_t)marks->count * sizeof *marks->items));
}

// The segment that holds a point, or an ordinal.
static inline const DyadicSegment *find_segment(const DyadicGrid *grid, bool by_point, int wanted) {
  const DyadicSegment *segment = grid->segments.items;
  for (int64_t left = grid->segments.count; left > 1; left -= left / 2)
    segment += (by_point ? segment[left / 2].point : segment[left / 2].ordinal) <= wanted ? left / 2 : 0;
  return segment;
}

int dyadic_point(const DyadicGrid *grid, int ordinal) {
  const DyadicSegment *segment = find_segment(grid, false, ordinal);
  return segment->point + (ordinal - segment->ordinal) * segment->stride;
}

int dyadic_ordinal(const DyadicGrid *grid, int point) {
  const DyadicSegment *segment = find_segment(grid, true, point);
  if (point & (segment->stride - 1)) return -1;
  return segment->ordinal + ((point - segment->point) >> __builtin_ctz((unsigned)segment->stride));
}

int dyadic_gap(const DyadicGrid *grid, int ordinal) {
  const DyadicSegment *segment = find_segment(grid, false, ordinal);
  if (segment->ordinal < ordinal || (ordinal == 0 && !grid->line.periodic)) return segment->stride;
  return PetscMin(segment->stride, segment[ordinal ? -1 : grid->segments.count - 1].stride);
}
