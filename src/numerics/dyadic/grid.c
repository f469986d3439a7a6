#include "numerics/dyadic/grid.h"

static int level_size(const DyadicLine *line, int level) { return line->cells >> (line->levels - level); }

// Marks mostly come in the order of position, so most join a recent run.
PetscErrorCode dyadic_mark(const DyadicLine *line, AmrRuns *marks, int level, int lo, int hi) {
  if (level < 1 || level >= line->levels) return PETSC_SUCCESS;
  const int size = level_size(line, level), images = line->periodic && (lo < 0 || hi > size);
  for (int shift = -images * size; shift <= images * size; shift += size) {
    const AmrRun run = {PetscMax(lo + shift, 0), PetscMin(hi + shift, size), level};
    if (run.lo < run.hi) PetscCall(amr_runs_add(marks, run, 8));
  }
  return PETSC_SUCCESS;
}

// Point k is predicted from vertices k - 1 to k + 2 of the level before, or from the four nearest to an end. Marking
// the odd ones brings the even ones in its turn.
static PetscErrorCode mark_parents(const DyadicLine *line, AmrRuns *marks, AmrRun run) {
  const int size = level_size(line, run.y);
  const int first = line->periodic ? run.lo - 1 : PetscMin(run.lo - 1, size - 3);
  const int last = line->periodic ? run.hi + 1 : PetscMax(run.hi + 1, 3);
  return dyadic_mark(line, marks, run.y - 1, (first + 2) / 2 - 1, (last + 1) / 2);
}

PetscErrorCode dyadic_complete(const DyadicLine *line, AmrRuns *marks) {
  for (int level = line->levels - 1; level > 1; level--)
    for (int64_t r = 0, count = marks->count; r < count; r++)
      if (marks->items[r].y == level) PetscCall(mark_parents(line, marks, marks->items[r]));
  return amr_runs_share(line->comm, marks);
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
    const AmrRun run = grid->runs.items[*r];
    if (run.y != level + 1 || run.lo >= hi) break;
    PetscCall(add_segment(grid, level, lo, run.lo));
    PetscCall(walk(grid, level + 1, 2 * run.lo, 2 * run.hi, next));
    lo = run.hi;
  }
  return add_segment(grid, level, lo, hi);
}

PetscErrorCode dyadic_grid_set(DyadicGrid *grid, const DyadicLine *line, const AmrRuns *marks) {
  int64_t next[DYADIC_MAX_LEVELS + 1] = {0};
  grid->line = *line;
  grid->runs.count = grid->segments.count = grid->count = 0;
  for (int64_t r = 0; r < marks->count; r++) AMR_APPEND(&grid->runs, marks->items[r]);
  for (int64_t r = marks->count - 1; r >= 0; r--) next[marks->items[r].y] = r;
  PetscCall(walk(grid, 0, 0, line->cells / dyadic_stride(line, 0), next));
  grid->count += !line->periodic; // the last segment reaches the end
  grid->ranks = comm_size(line->comm);
  grid->first = dyadic_share(grid, comm_rank(line->comm));
  grid->end = dyadic_share(grid, comm_rank(line->comm) + 1);
  return PETSC_SUCCESS;
}

void dyadic_grid_free(DyadicGrid *grid) {
  (void)PetscFree(grid->runs.items);
  (void)PetscFree(grid->segments.items);
  *grid = (DyadicGrid){0};
}

bool dyadic_grid_matches(const DyadicGrid *grid, const AmrRuns *marks) {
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
