// Conserved totals, and how far they have drifted.
#include "models/hyperbolic/run.h"
#include "numerics/amr/exact_sum.h"

#include <math.h>

typedef struct {
  double totals[HYP_MAX_WIDTH], magnitudes[HYP_MAX_WIDTH];
} Totals;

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

// A total that stays zero holds only rounding, so momentum is weighed against at least a hundredth of mass times the
// speed of sound.
static void guard_momentum(const Run *run, Totals *totals) {
  const Equation *equation = run->equation;
  double mean[HYP_MAX_WIDTH], primitive[HYP_MAX_WIDTH], scales[HYP_MAX_WIDTH], volume = 1;
  for (int d = 0; d < equation->dimensions; d++) volume *= run->domain.upper[d] - run->domain.lower[d];
  for (int c = 0; c < equation->width; c++) mean[c] = totals->totals[c] / volume;
  for (int d = 0; d < equation->dimensions; d++) mean[1 + d] = 0;
  equation->system->to_primitive(equation, 1, mean, (Rows){primitive, 1});
  equation->system->scales(equation, 1, (Rows){primitive, 1}, (Rows){scales, 1});
  for (int c = 1; c <= equation->dimensions; c++)
    totals->magnitudes[c] = fmax(totals->magnitudes[c], 0.01 * totals->totals[0] * scales[c]);
}

// Level 0 holds the totals. Magnitudes can cancel within its cells, so each is the largest that any level shows.
static PetscErrorCode measure(const Run *run, Totals *totals) {
  const AmrMesh *mesh = hyp_mesh(run);
  const int width = run->equation->width;
  AmrExactSum sums[2 * HYP_MAX_WIDTH] = {0};
  double reduced[2 * HYP_MAX_WIDTH];
  PetscFunctionBegin;
  *totals = (Totals){0};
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
  if (run->equation->system->flow) guard_momentum(run, totals);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void enter(int width, const Totals *totals, Ledger *ledger) {
  for (int c = 0; c < width; c++) {
    ledger->largest[c] = fmax(ledger->largest[c], totals->magnitudes[c]);
    ledger->drift[c] = fmax(ledger->drift[c], fabs(totals->totals[c] - ledger->initial[c] - ledger->inflow[c]));
  }
}

PetscErrorCode hyp_open_ledger(Run *run) {
  Totals totals;
  PetscFunctionBegin;
  PetscCall(measure(run, &totals));
  memcpy(run->ledger.initial, totals.totals, sizeof totals.totals);
  enter(run->equation->width, &totals, &run->ledger);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode hyp_audit_ledger(Run *run) {
  Totals totals;
  PetscFunctionBegin;
  PetscCall(measure(run, &totals));
  enter(run->equation->width, &totals, &run->ledger);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void report_work(const Run *run, FoveaReport *report) {
  static const char *const names[] = {"fallbacks.reconstruction", "fallbacks.prediction", "fallbacks.flux"};
  const Ledger *ledger = &run->ledger;
  const double uniform = (double)run->grid.cells[0] * (double)run->grid.cells[1] * (double)run->grid.cells[2];
  const double kept = run->time > 0 ? ledger->cell_time / run->time : (double)amr_mesh_leaves(hyp_mesh(run));
  fovea_report_series(report, "cells_kept", NULL, fmin(kept / uniform, 1));
  fovea_report_integer(report, "cell_steps", ledger->cell_steps);
  fovea_report_integer(report, "repeated_steps", ledger->repeated_steps);
  for (int f = 0; f < FALLBACK_KINDS; f++) fovea_report_integer(report, names[f], ledger->fallbacks[f]);
  if (ledger->fallbacks[FALLBACK_RECONSTRUCTION] || ledger->fallbacks[FALLBACK_PREDICTION] ||
      ledger->fallbacks[FALLBACK_FLUX])
    fovea_report_note(report, "Some cells fell back to first order to stay positive; results.fallbacks counts them.");
}

PetscErrorCode hyp_report_ledger(const Run *run, FoveaReport *report) {
  Ledger ledger = run->ledger;
  Totals totals;
  double error = 0;
  char name[48];
  PetscFunctionBegin;
  PetscCall(measure(run, &totals));
  enter(run->equation->width, &totals, &ledger);
  for (int c = 0; c < run->equation->width; c++)
    if (ledger.largest[c] > 0) error = fmax(error, ledger.drift[c] / ledger.largest[c]);
  fovea_report_series(report, "conservation_error", NULL, error);
  report_work(run, report);
  for (int c = 0; c < run->equation->width; c++) {
    snprintf(name, sizeof name, "totals.%s", hyp_variable(run->equation, c).conserved);
    fovea_report_series(report, name, NULL, totals.totals[c]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
