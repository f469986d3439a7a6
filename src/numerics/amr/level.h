// The boxes of one level. Every rank knows them all, in an order along a space-filling curve that does not depend on
// the number of ranks, and owns one stretch of that order. A level never changes, so meshes and plans share it.
//
// A level's values are a plain array: the rank's boxes one after another, x fastest, each cell's components together.
// No ghost cells are stored.
#pragma once

#include "numerics/amr/list.h"
#include "numerics/amr/patch.h"

typedef struct {
  AmrDomain domain;
  int depth;
  int count;
  AmrBox *boxes;
  int *owners;
  int64_t *starts; // cells in the boxes before each; starts[count] is the total
  int first, end;  // this rank's boxes
  int leaves;      // of the tree
  AmrBox *tree;    // bounds of ever shorter stretches of boxes, as a heap
  int references;
} AmrLevel;

// Sorts the boxes along the curve, and gives each rank an equal share of the work.
PetscErrorCode amr_level_create(const AmrDomain *domain, int depth, int count, const AmrBox *boxes, AmrLevel **level);
// The layers of cells beyond each box's sides, wrapped into the domain where it is periodic, and owned with that box.
PetscErrorCode amr_level_create_sides(const AmrLevel *level, AmrLevel **result);
AmrLevel *amr_level_retain(AmrLevel *level);
void amr_level_release(AmrLevel **level);

// The first box after `box` that meets `cells`, or -1. Start with -1.
int amr_level_next(const AmrLevel *level, const AmrBox *cells, int box);
// Whether the boxes and their periodic images hold every one of `cells` that is not beyond a physical side.
bool amr_level_covers(const AmrLevel *level, AmrBox cells);
bool amr_level_equals(const AmrLevel *a, const AmrLevel *b);

static inline int64_t amr_level_local_cells(const AmrLevel *level) {
  return level->starts[level->end] - level->starts[level->first];
}

// The values of one of this rank's boxes.
static inline AmrPatch amr_level_patch(const AmrLevel *level, int box, int width, const double *values) {
  const int64_t offset = level->starts[box] - level->starts[level->first];
  return (AmrPatch){level->boxes[box], width, (double *)values + offset * width};
}
