#include "numerics/amr/level.h"

#include <limits.h>
#include <stdlib.h>

// Morton order of the low corners, without forming keys: the axis with the highest differing bit decides.
static int compare_along_curve(const void *left, const void *right) {
  const AmrBox *a = left, *b = right;
  int axis = 2;
  unsigned highest = (unsigned)(a->lo[2] ^ b->lo[2]);
  for (int d = 1; d >= 0; d--) {
    const unsigned bits = (unsigned)(a->lo[d] ^ b->lo[d]);
    if (highest < bits && highest < (highest ^ bits)) axis = d, highest = bits;
  }
  return (a->lo[axis] > b->lo[axis]) - (a->lo[axis] < b->lo[axis]);
}

static PetscErrorCode allocate(const AmrDomain *domain, int depth, int count, AmrLevel **result) {
  AmrLevel *level;
  PetscCall(PetscNew(&level));
  *level = (AmrLevel){.domain = *domain, .depth = depth, .count = count, .leaves = 1, .references = 1};
  while (level->leaves < count) level->leaves *= 2;
  PetscCall(PetscMalloc3(count + 1, &level->starts, 2 * level->leaves, &level->tree, count + 1, &level->owners));
  level->boxes = level->tree + level->leaves;
  *result = level;
  return PETSC_SUCCESS;
}

static void index_boxes(AmrLevel *level) {
  const AmrBox nothing = {{INT_MAX, INT_MAX, INT_MAX}, {INT_MIN, INT_MIN, INT_MIN}};
  level->starts[0] = 0;
  for (int b = 0; b < level->count; b++) level->starts[b + 1] = level->starts[b] + amr_box_cells(level->boxes[b]);
  for (int b = level->count; b < level->leaves; b++) level->boxes[b] = nothing;
  for (int node = level->leaves - 1; node > 0; node--)
    level->tree[node] = amr_box_hull(level->tree[2 * node], level->tree[2 * node + 1]);
}

// A box costs its cells and its ghost cells.
static int64_t work(const AmrLevel *level, int b) {
  return amr_box_cells(amr_box_grow(level->boxes[b], level->domain.dimensions, 2));
}

static void balance(AmrLevel *level) {
  const int rank = comm_rank(level->domain.comm), ranks = comm_size(level->domain.comm);
  int64_t total = 0, before = 0;
  for (int b = 0; b < level->count; b++) total += work(level, b);
  for (int b = 0; b < level->count; b++) {
    const double middle = ((double)before + 0.5 * (double)work(level, b)) / (double)total;
    level->owners[b] = PetscMin((int)(middle * ranks), ranks - 1);
    before += work(level, b);
    level->first += level->owners[b] < rank;
    level->end += level->owners[b] <= rank;
  }
}

PetscErrorCode amr_level_create(const AmrDomain *domain, int depth, int count, const AmrBox *boxes, AmrLevel **level) {
  PetscCall(allocate(domain, depth, count, level));
  for (int b = 0; b < count; b++) (*level)->boxes[b] = boxes[b];
  qsort((*level)->boxes, (size_t)count, sizeof *boxes, compare_along_curve);
  index_boxes(*level);
  balance(*level);
  return PETSC_SUCCESS;
}

PetscErrorCode amr_level_create_sides(const AmrLevel *level, AmrLevel **result) {
  const int per_box = 2 * level->domain.dimensions;
  const AmrBox extent = amr_domain_extent(&level->domain, level->depth);
  PetscCall(allocate(&level->domain, level->depth, level->count * per_box, result));
  AmrLevel *sides = *result;
  for (int s = 0; s < sides->count; s++) {
    const int axis = s % per_box / 2;
    AmrBox layer = amr_box_beyond(level->boxes[s / per_box], s % per_box);
    if (level->domain.periodic[axis]) {
      layer.lo[axis] = (layer.lo[axis] + extent.hi[axis]) % extent.hi[axis];
      layer.hi[axis] = layer.lo[axis] + 1;
    }
    sides->boxes[s] = layer;
    sides->owners[s] = level->owners[s / per_box];
  }
  sides->first = level->first * per_box;
  sides->end = level->end * per_box;
  index_boxes(sides);
  return PETSC_SUCCESS;
}

AmrLevel *amr_level_retain(AmrLevel *level) {
  if (level) level->references++;
  return level;
}

void amr_level_release(AmrLevel **level) {
  if (*level && --(*level)->references == 0) {
    (void)PetscFree3((*level)->starts, (*level)->tree, (*level)->owners);
    (void)PetscFree(*level);
  }
  *level = NULL;
}

// The node that follows the subtree of `node` in a depth-first walk, or 0 at the end.
static int skip(int node) {
  while (node & 1) node >>= 1;
  return node ? node + 1 : 0;
}

int amr_level_next(const AmrLevel *level, const AmrBox *cells, int box) {
  if (amr_box_is_empty(*cells)) return -1;
  for (int node = box < 0 ? 1 : skip(level->leaves + box); node;) {
    if (!amr_box_overlaps(&level->tree[node], cells))
      node = skip(node);
    else if (node < level->leaves)
      node *= 2;
    else
      return node - level->leaves;
  }
  return -1;
}

bool amr_level_covers(const AmrLevel *level, AmrBox cells) {
  cells = amr_domain_clip(&level->domain, level->depth, cells);
  const AmrBox extent = amr_domain_extent(&level->domain, level->depth);
  const AmrBox images = amr_domain_images(&level->domain, level->depth, cells);
  int64_t held = 0;
  AMR_EACH_CELL(images, i, j, k) {
    const AmrBox image = amr_box_shift(cells, (int[]){-i * extent.hi[0], -j * extent.hi[1], -k * extent.hi[2]});
    for (int b = -1; (b = amr_level_next(level, &image, b)) >= 0;)
      held += amr_box_cells(amr_box_meet(image, level->boxes[b]));
  }
  return held == amr_box_cells(cells);
}

bool amr_level_equals(const AmrLevel *a, const AmrLevel *b) {
  return a && b && a->count == b->count && !memcmp(a->boxes, b->boxes, (size_t)a->count * sizeof *a->boxes);
}
