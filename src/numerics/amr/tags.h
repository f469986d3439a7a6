// The tiles that a level is wanted on, as runs along x, so that their cost follows their number and not the domain.
#pragma once

#include "numerics/amr/list.h"

typedef struct {
  int lo, hi, y, z;
} AmrRun;

typedef struct {
  const AmrDomain *domain;
  int depth;
  AMR_LIST(AmrRun) runs;
} AmrTags;

// Tags every tile that holds one of `cells`, wrapped into the domain where it is periodic.
PetscErrorCode amr_tags_add(AmrTags *tags, AmrBox cells);
// Sorts the runs and joins those that touch.
void amr_tags_tidy(AmrTags *tags);
// Collective: gives every rank the union, tidied.
PetscErrorCode amr_tags_share(AmrTags *tags);

// Between a box of cells within the domain and the box of tiles that holds it.
AmrBox amr_tiles_of_cells(const AmrDomain *domain, int depth, AmrBox cells);
AmrBox amr_cells_of_tiles(const AmrDomain *domain, int depth, AmrBox tiles);

static inline AmrBox amr_run_tiles(AmrRun run) {
  return (AmrBox){{run.lo, run.y, run.z}, {run.hi, run.y + 1, run.z + 1}};
}
