// The tiles that a level is wanted on, as runs along x, so that their cost follows their number and not the domain.
#pragma once

#include "numerics/amr/list.h"

typedef struct {
  int lo, hi, y, z;
} AmrRun;

typedef AMR_LIST(AmrRun) AmrRuns;

// Joins the run to one of the last `recent` that it touches, or else appends it.
PetscErrorCode amr_runs_add(AmrRuns *runs, AmrRun run, int recent);
// Sorts the runs and joins those that touch.
void amr_runs_tidy(AmrRuns *runs);
// Collective: gives every rank the union, tidied.
PetscErrorCode amr_runs_share(MPI_Comm comm, AmrRuns *runs);

typedef struct {
  const AmrDomain *domain;
  int depth;
  AmrRuns runs;
} AmrTags;

// Tags every tile that holds one of `cells`, wrapped into the domain where it is periodic.
PetscErrorCode amr_tags_add(AmrTags *tags, AmrBox cells);

// Between a box of cells within the domain and the box of tiles that holds it.
AmrBox amr_tiles_of_cells(const AmrDomain *domain, int depth, AmrBox cells);
AmrBox amr_cells_of_tiles(const AmrDomain *domain, int depth, AmrBox tiles);

static inline AmrBox amr_run_tiles(AmrRun run) {
  return (AmrBox){{run.lo, run.y, run.z}, {run.hi, run.y + 1, run.z + 1}};
}
