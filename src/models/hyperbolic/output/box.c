// A run on a box: its totals and results, and its mesh and solution in checkpoints and snapshots.
#include "models/common/level_store.h"
#include "models/hyperbolic/output/resample.h"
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
  const AmrDomain *domain = &run->grid.domain;
  const int width = run->equation->width;
  AmrExactSum sums[2 * HYP_MAX_WIDTH] = {0};
  double reduced[2 * HYP_MAX_WIDTH];
  *totals = (HypTotals){.volume = 1};
  for (int d = 0; d < domain->dimensions; d++) totals->volume *= domain->upper[d] - domain->lower[d];
  for (int l = 0; l < mesh->count; l++) {
    const AmrLevel *level = mesh->levels[l];
    for (int b = level->first; b < level->end; b++) {
      const AmrPatch patch =
          amr_level_patch(level, b, width, run->values.items + amr_mesh_local_start(mesh, l) * width);
      AMR_FOR_WIDTH(width, add_patch, &patch, amr_domain_cell_volume(domain, l), sums)
    }
    PetscCall(amr_sum_reduce(run->comm, 2 * width, sums, reduced));
    for (int c = 0; c < width; c++) {
      if (l == 0) totals->totals[c] = reduced[c];
      totals->magnitudes[c] = fmax(totals->magnitudes[c], reduced[width + c]);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode diagnose(const HypRun *run, FoveaReport *report) {
  const double uniform = (double)run->grid.cells[0] * (double)run->grid.cells[1] * (double)run->grid.cells[2];
  const double kept = run->time > 0 ? run->counts.cell_time / run->time : (double)amr_mesh_leaves(hyp_mesh(run));
  HypTotals totals;
  PetscCall(measure(run, &totals));
  hyp_report_drift(run->equation, &totals, run->conservation, report);
  fovea_report_series(report, "cells_kept", NULL, fmin(kept / uniform, 1));
  hyp_report_counts(run->equation, &totals, &run->counts, report);
  PetscCall(hyp_box_probes(run, report));
  fovea_report_integer(report, "levels", run->grid.levels);
  for (int d = 0; d < run->equation->dimensions; d++)
    fovea_report_integer(report, phrase("cells.%d", d).chars, run->grid.cells[d]);
  hyp_grid_advise(run->settings, report);
  return PETSC_SUCCESS;
}

static Phrase level_name(int level, const char *name) { return phrase("level_%d/%s", level, name); }

static PetscErrorCode persist(HypRun *run, FoveaStore *store) {
  const bool loading = fovea_store_is_loading(store);
  const int width = run->equation->width;
  AMR_SCOPED_MESH mesh = loading ? (AmrMesh){0} : amr_mesh_retain(hyp_mesh(run));
  const AmrDomain *domain = &run->grid.domain;
  int64_t counts[AMR_MAX_LEVELS] = {0};
  for (int l = 0; l < mesh.count; l++) counts[l] = mesh.levels[l]->count;
  PetscCall(fovea_store_array(store, "box_counts", &(FoveaArray){FOVEA_INT64, {run->grid.levels}, .replicated = true},
                              counts));
  for (int l = 0; l < run->grid.levels && counts[l] > 0; l++) {
    PetscCall(level_store_boxes(store, level_name(l, "boxes").chars, domain, l, domain->dimensions, counts[l],
                                &mesh.levels[l]));
    mesh.count = PetscMax(mesh.count, l + 1);
  }
  if (loading) {
    const char *fault = amr_mesh_fault(&mesh);
    PetscCheck(!fault, run->comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint's mesh is not valid: %s", fault);
    PetscCall(amr_list_reserve(&run->values, amr_mesh_local_start(&mesh, mesh.count) * width));
    PetscCall(hyp_set_solution(run, &mesh));
  }
  for (int l = 0; l < mesh.count; l++) {
    const FoveaArray array = level_store_cells(mesh.levels[l], width);
    PetscCall(fovea_store_array(store, level_name(l, "conserved").chars, &array,
                                run->values.items + amr_mesh_local_start(&mesh, l) * width));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot_level(const HypRun *run, FoveaStore *store, AmrLevel *level, const double *values) {
  const HypEquation *equation = run->equation;
  const FoveaArray array = level_store_cells(level, 0);
  double batch[HYP_BATCH_REALS];
  SCOPED_MEMORY double *field = NULL;
  PetscCall(level_store_geometry(store, level));
  PetscCall(PetscMalloc1(array.count + 1, &field));
  // One variable at a time, which spares a copy of the solution.
  for (int k = 0; k < equation->width; k++) {
    for (int64_t first = 0; first < array.count; first += HYP_BATCH) {
      const int64_t n = PetscMin(array.count - first, HYP_BATCH);
      equation->system->to_primitive(equation, n, values + first * equation->width, (HypRows){batch, HYP_BATCH});
      memcpy(field + first, batch + k * HYP_BATCH, (size_t)n * sizeof *field);
    }
    PetscCall(
        fovea_store_array(store, level_name(level->depth, hyp_variable(equation, k).primitive).chars, &array, field));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot(const HypRun *run, FoveaStore *store) {
  const AmrMesh *mesh = hyp_mesh(run);
  int64_t levels = mesh->count;
  PetscCall(fovea_store_integer(store, "levels", &levels));
  for (int l = 0; l < mesh->count; l++)
    PetscCall(snapshot_level(run, store, mesh->levels[l],
                             run->values.items + amr_mesh_local_start(mesh, l) * run->equation->width));
  return PETSC_SUCCESS;
}

static void refine(const HypRun *run, double estimate, FoveaRung *rung) {
  (void)estimate;
  hyp_grid_refine(&run->grid, rung);
}

const HypMeshKind hyp_box = {.memory = hyp_grid_memory,
                             .refine = refine,
                             .totals = measure,
                             .persist = persist,
                             .snapshot = snapshot,
                             .diagnose = diagnose,
                             .export = hyp_box_export,
                             .compare = hyp_box_compare};
