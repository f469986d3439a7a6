// An adaptive set of points on a line. Level 0 is a uniform grid, and point k of each further level halves cell k of
// the level before. A point is named by its index on the finest level, from 0 to `cells`.
//
// Every rank knows the set, and owns an equal stretch of its points in the order of position. The set is a list of runs
// with a row for each level above 0: a run is points lo to hi - 1 of level y.
#pragma once

#include "numerics/amr/tags.h"

enum { DYADIC_MAX_LEVELS = 28 };

typedef struct {
  MPI_Comm comm;
  int cells, levels; // level 0 has at least three cells
  bool periodic;     // then point `cells` is point 0
} DyadicLine;

// Evenly spaced points, from `point` up to the next segment's.
typedef struct {
  int point, stride, ordinal;
} DyadicSegment;

typedef struct {
  DyadicLine line;
  AmrRuns runs;
  AMR_LIST(DyadicSegment) segments;
  int count;      // of all points
  int first, end; // this rank's ordinals
  int ranks;
} DyadicGrid;

static inline int dyadic_stride(const DyadicLine *line, int level) { return 1 << (line->levels - 1 - level); }

static inline int dyadic_level(const DyadicLine *line, int point) {
  return line->levels - 1 - __builtin_ctz((unsigned)(point | dyadic_stride(line, 0)));
}

// The point's k within its level, which is above 0.
static inline int dyadic_number(int point) { return point >> (__builtin_ctz((unsigned)point) + 1); }

static inline int dyadic_wrap(const DyadicLine *line, int point) {
  return !line->periodic ? point : point < 0 ? point + line->cells : point >= line->cells ? point - line->cells : point;
}

// Asks for points of a level. Those beyond an end are wrapped or left out, and so is a level that does not exist.
PetscErrorCode dyadic_mark(const DyadicLine *line, AmrRuns *marks, int level, int lo, int hi);
// Collective: makes the marks the sorted union over all ranks, with every point that one of them is predicted from.
PetscErrorCode dyadic_complete(const DyadicLine *line, AmrRuns *marks);

// From complete marks. A grid starts zeroed, and may be set again.
PetscErrorCode dyadic_grid_set(DyadicGrid *grid, const DyadicLine *line, const AmrRuns *marks);
void dyadic_grid_free(DyadicGrid *grid);
bool dyadic_grid_matches(const DyadicGrid *grid, const AmrRuns *marks);

int dyadic_point(const DyadicGrid *grid, int ordinal);
// Or -1, if the point is not in the grid.
int dyadic_ordinal(const DyadicGrid *grid, int point);
// The distance from a point of the grid to the nearest other.
int dyadic_gap(const DyadicGrid *grid, int ordinal);

static inline int dyadic_owned(const DyadicGrid *grid) { return grid->end - grid->first; }
// Where a rank's stretch starts.
static inline int dyadic_share(const DyadicGrid *grid, int rank) {
  return (int)((int64_t)grid->count * rank / grid->ranks);
}
