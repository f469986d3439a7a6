// The accounts of a run on the adaptive mesh.
#include "models/hyperbolic/run.h"
#include "numerics/amr/exact_sum.h"

#include <math.h>

// Row by row, so that rounding grows with a box's side and not with its size.
AMR_INLINE void add_patch(int width, const AmrPatch *patch, double volume, AmrExactSum *sums) {
  double total[2 * HYP_MAX_WIDTH] = {0};
  AMR_EACH_ROW(patch->box, j, k) {
    const double *cell = amr_patch_at(patch, patch->box.lo[0], j, k);
    double row[2 * HYP_MAX_WIDTH] = {0};
    for (int i = 0; i < amr_box_size(patch->box, 0); i++, cell += width)
      for (int c = 0; c < width; c++) row[c] += cell[c], row[width + c] += fabs(cell[c]);
    for (int c = 0; c < 2 * width; c++) total[c] += row[c];
  }
  for (int c = 0; c < 2 * width; c++) amr_sum_add(&sums[c], volume * total[c]);
}

// Level 0 holds the totals. Magnitudes can cancel within its cells, so each is the largest that any level shows.
static PetscErrorCode measure(const HypRun *run, HypTotals *totals) {
  const AmrMesh *mesh = hyp_mesh(run);
  const int width = run->equation->width;
  AmrExactSum sums[2 * HYP_MAX_WIDTH] = {0};
  double reduced[2 * HYP_MAX_WIDTH];
  *totals = (HypTotals){.volume = 1};
  for (int d = 0; d < run->domain.dimensions; d++) totals->volume *= run->domain.upper[d] - run->domain.lower[d];
  for (int l = 0; l < mesh->count; l++) {
    const AmrLevel *level = mesh->levels[l];
    for (int b = level->first; b < level->end; b++) {
      const AmrPatch patch =
          amr_level_patch(level, b, width, run->values.items + amr_mesh_local_start(mesh, l) * width);
      AMR_FOR_WIDTH(width, add_patch, &patch, amr_domain_cell_volume(&run->domain, l), sums)
    }
    PetscCall(amr_sum_reduce(run->domain.comm, 2 * width, sums, reduced));
    for (int c = 0; c < width; c++) {
      if (l == 0) totals->totals[c] = reduced[c];
      totals->magnitudes[c] = fmax(totals->magnitudes[c], reduced[width + c]);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_open_ledger(HypRun *run) {
  HypTotals totals;
  PetscCall(measure(run, &totals));
  memcpy(run->ledger.initial, totals.totals, sizeof totals.totals);
  hyp_enter_totals(run->equation, totals, &run->ledger);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_audit_ledger(HypRun *run) {
  HypTotals totals;
  PetscCall(measure(run, &totals));
  hyp_enter_totals(run->equation, totals, &run->ledger);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_report_ledger(const HypRun *run, FoveaReport *report) {
  const double uniform = (double)run->grid.cells[0] * (double)run->grid.cells[1] * (double)run->grid.cells[2];
  const double kept = run->time > 0 ? run->ledger.cell_time / run->time : (double)amr_mesh_leaves(hyp_mesh(run));
  HypTotals totals;
  PetscCall(measure(run, &totals));
  hyp_report_drift(run->equation, &totals, run->ledger, report);
  fovea_report_series(report, "cells_kept", NULL, fmin(kept / uniform, 1));
  hyp_report_accounts(run->equation, &totals, &run->ledger, report);
  return PETSC_SUCCESS;
}
