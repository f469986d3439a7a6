// The model on a box, with the adaptive mesh.
#include "models/hyperbolic/hyperbolic.h"
#include "models/hyperbolic/run.h"

// How far an adaptive mesh grows is known only as it runs, so this counts level 0.
static double memory(const void *settings, const FoveaRung *rung) {
  const HypGrid grid = hyp_grid(settings, rung);
  double cells = 1;
  for (int d = 0; d < ((const HypSettings *)settings)->equation.dimensions; d++)
    cells *= (double)(grid.cells[d] >> (grid.levels - 1));
  return cells * hyp_bytes_per_cell(settings, grid.levels);
}

static AmrDomain make_domain(MPI_Comm comm, const HypSettings *settings, const HypGrid *grid) {
  // Wide boxes have fewer ghost cells; narrow ones stay in a core's own cache, and share a small level more evenly.
  const int widest[] = {1024, grid->levels > 1 ? 48 : 64, 32};
  const int dimensions = settings->equation.dimensions;
  AmrDomain domain = {comm, dimensions, .tile = dimensions == 1 ? 8 : 4, .widest = widest[dimensions - 1]};
  for (int d = 0; d < 3; d++) {
    domain.cells[d] = d < dimensions ? (int)(grid->cells[d] >> (grid->levels - 1)) : 1;
    domain.periodic[d] = settings->boundaries[2 * d].kind == BOUNDARY_PERIODIC;
    domain.lower[d] = settings->lower[d];
    domain.upper[d] = settings->upper[d];
  }
  return domain;
}

static void destroy(void *state) {
  HypRun *run = state;
  run->settings->scheme->destroy(run);
  (void)VecDestroy(&run->solution);
  (void)PetscFree(run->values.items);
  (void)PetscFree(run);
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  const HypSettings *settings = setup->settings;
  HypRun *run;
  PetscCall(PetscNew(&run));
  *run = (HypRun){settings, &settings->equation, setup->rung, setup->memory_limit, hyp_grid(settings, &setup->rung)};
  run->domain = make_domain(setup->comm, settings, &run->grid);
  const PetscErrorCode error = settings->scheme->create(run);
  if (error) destroy(run);
  PetscCall(error);
  *state = run;
  PetscCall(hyp_open_ledger(run));
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  HypRun *run = state;
  PetscCall(run->settings->scheme->advance(run, until));
  run->steps++;
  if (run->time == until || run->steps % STEPS_PER_AUDIT == 0) PetscCall(hyp_audit_ledger(run));
  progress->position = run->time;
  return PETSC_SUCCESS;
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const HypRun *run = state;
  char text[96];
  PetscCall(hyp_report_ledger(run, report));
  PetscCall(hyp_report_probes(run, report));
  fovea_report_integer(report, "levels", run->grid.levels);
  for (int d = 0; d < run->domain.dimensions; d++) {
    snprintf(text, sizeof text, "cells.%d", d);
    fovea_report_integer(report, text, run->grid.cells[d]);
  }
  if (hyp_better_grid(run->settings, text, sizeof text))
    fovea_report_warning(
        report, "mesh.cells can seldom be halved, so the mesh adapts little or not at all; %s would be faster.", text);
  return PETSC_SUCCESS;
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  hyp_refine_rung(((HypRun *)state)->settings, rung);
  return PETSC_SUCCESS;
}

const FoveaModel hyp_on_box = {
    .memory = memory,
    .create = create,
    .advance = advance,
    .persist = hyp_persist,
    .destroy = destroy,
    .snapshot = hyp_snapshot,
    .diagnose = diagnose,
    .export = hyp_export,
    .refine = refine,
    .compare = hyp_compare,
};
