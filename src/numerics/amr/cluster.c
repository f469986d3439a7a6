#include "numerics/amr/cluster.h"

#include <stdlib.h>

// What one more box costs beyond its ghost cells, in cells.
enum { BOX_OVERHEAD = 96 };

typedef struct {
  const AmrDomain *domain;
  int depth;
  const AmrLevel *coarse;
  AmrBoxList *boxes;
  AmrIntList signature;
} Job;

typedef struct {
  int axis, at; // the first tile of the upper part
  bool hole;
  int strength;
  double balance; // the shorter part's length
} Cut;

bool amr_box_is_nested(AmrBox box, const AmrLevel *coarse) {
  const int dimensions = coarse->domain.dimensions;
  return amr_level_covers(coarse, amr_box_grow(amr_box_coarsen(box, dimensions), dimensions, AMR_NESTING));
}

PetscErrorCode amr_chop(const AmrDomain *domain, int depth, AmrBox tiles, AmrBoxList *boxes) {
  const int most = PetscMax(domain->widest / domain->tile, 1);
  AmrBox parts = {{0, 0, 0}};
  for (int d = 0; d < 3; d++) parts.hi[d] = (amr_box_size(tiles, d) + most - 1) / most;
  AMR_EACH_CELL(parts, i, j, k) {
    const int64_t part[3] = {i, j, k};
    AmrBox box;
    for (int d = 0; d < 3; d++) {
      box.lo[d] = tiles.lo[d] + (int)(part[d] * amr_box_size(tiles, d) / parts.hi[d]);
      box.hi[d] = tiles.lo[d] + (int)((part[d] + 1) * amr_box_size(tiles, d) / parts.hi[d]);
    }
    AMR_APPEND(boxes, amr_cells_of_tiles(domain, depth, box));
  }
  return PETSC_SUCCESS;
}

// A cut adds two layers of ghost cells, and seldom removes more than half of the untagged cells.
static bool worth_cutting(const Job *job, AmrBox bounds, int64_t tagged) {
  const AmrBox cells = amr_cells_of_tiles(job->domain, job->depth, bounds);
  const int longest = PetscMax(amr_box_size(cells, 0), PetscMax(amr_box_size(cells, 1), amr_box_size(cells, 2)));
  const double total = (double)amr_box_cells(cells), wasted = 1 - (double)tagged / (double)amr_box_cells(bounds);
  return wasted > 0.1 && 0.5 * wasted * total > 3 * total / longest + BOX_OVERHEAD;
}

// The number of tagged tiles in each plane across an axis.
static void take_signature(const AmrRun *runs, int64_t count, AmrBox bounds, int axis, int *signature) {
  const int length = amr_box_size(bounds, axis), lo = bounds.lo[axis];
  memset(signature, 0, (size_t)(length + 1) * sizeof *signature);
  for (int64_t r = 0; r < count; r++) {
    if (axis == 0)
      signature[runs[r].lo - lo]++, signature[runs[r].hi - lo]--;
    else
      signature[(axis == 1 ? runs[r].y : runs[r].z) - lo] += runs[r].hi - runs[r].lo;
  }
  for (int i = 1; axis == 0 && i < length; i++) signature[i] += signature[i - 1];
}

static void consider(Cut *best, Cut cut) {
  const bool better = cut.hole != best->hole           ? cut.hole
                      : cut.strength != best->strength ? cut.strength > best->strength
                                                       : cut.balance > best->balance;
  if (better) *best = cut;
}

// A hole is best, then the strongest inflection of a signature, then the middle of the longest side. Inflections near
// an end are passed over: they shave off slivers, whose ghost cells outnumber their own.
static PetscErrorCode choose_cut(Job *job, const AmrRun *runs, int64_t count, AmrBox bounds, Cut *best) {
  int longest = 0;
  *best = (Cut){0};
  for (int d = 0; d < 3; d++) longest = PetscMax(longest, amr_box_size(bounds, d));
  PetscCall(amr_list_reserve(&job->signature, longest + 1));
  int *s = job->signature.items;
  for (int axis = 0; axis < job->domain->dimensions; axis++) {
    const int length = amr_box_size(bounds, axis);
    take_signature(runs, count, bounds, axis, s);
    for (int i = 1; i < length; i++) {
      Cut cut = {axis, bounds.lo[axis] + i, s[i] == 0, 0, PetscMin(i, length - i)};
      if (!cut.hole && i >= 2 && i + 1 < length && 3 * cut.balance >= longest) {
        const int before = s[i - 2] - 2 * s[i - 1] + s[i], after = s[i - 1] - 2 * s[i] + s[i + 1];
        if ((before < 0 && after > 0) || (before > 0 && after < 0)) cut.strength = abs(after - before);
      }
      consider(best, cut);
    }
  }
  return PETSC_SUCCESS;
}

static int64_t take_part(const AmrRun *runs, int64_t count, AmrBox part, AmrRun *taken) {
  int64_t n = 0;
  for (int64_t r = 0; r < count; r++) {
    const AmrBox tiles = amr_box_meet(amr_run_tiles(runs[r]), part);
    if (!amr_box_is_empty(tiles)) taken[n++] = (AmrRun){tiles.lo[0], tiles.hi[0], runs[r].y, runs[r].z};
  }
  return n;
}

static PetscErrorCode cluster(Job *job, const AmrRun *runs, int64_t count) {
  int64_t tagged = 0;
  SCOPED_MEMORY AmrRun *part = NULL;
  Cut cut;
  if (count == 0) return PETSC_SUCCESS;
  AmrBox bounds = amr_run_tiles(runs[0]);
  for (int64_t r = 0; r < count; r++) {
    bounds = amr_box_hull(bounds, amr_run_tiles(runs[r]));
    tagged += runs[r].hi - runs[r].lo;
  }
  if (!worth_cutting(job, bounds, tagged) &&
      amr_box_is_nested(amr_cells_of_tiles(job->domain, job->depth, bounds), job->coarse))
    return amr_chop(job->domain, job->depth, bounds, job->boxes);
  if (amr_box_cells(bounds) == 1) return PETSC_SUCCESS;

  // In a single row the holes are known without a signature, which could be as long as the finest grid.
  if (count > 1 && amr_box_cells(bounds) == amr_box_size(bounds, 0))
    cut = (Cut){0, runs[count / 2].lo};
  else
    PetscCall(choose_cut(job, runs, count, bounds, &cut));
  AmrBox below = bounds, above = bounds;
  below.hi[cut.axis] = above.lo[cut.axis] = cut.at;
  PetscCall(PetscMalloc1(count, &part));
  PetscCall(cluster(job, part, take_part(runs, count, below, part)));
  return cluster(job, part, take_part(runs, count, above, part));
}

PetscErrorCode amr_cluster(const AmrTags *tags, const AmrLevel *coarse, AmrBoxList *boxes) {
  Job job = {tags->domain, tags->depth, coarse, boxes};
  PetscCall(cluster(&job, tags->runs.items, tags->runs.count));
  return PetscFree(job.signature.items);
}
