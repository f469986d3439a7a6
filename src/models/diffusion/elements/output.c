// Fields at probes, on finer meshes, in snapshots and in the CSV.
#include "models/diffusion/elements/elements.h"
#include "numerics/unstructured/sample.h"
#include "numerics/unstructured/storage.h"

typedef struct {
  const DiffusionElements *elements;
  const double *local;
} Solution;

static void evaluate(const void *context, PetscInt cell, const double point[3], const double at[3], double *values) {
  const Solution *solution = context;
  const PlexNodes *nodes = &solution->elements->nodes;
  const PlexShape *shape = plex_shape(nodes->mesh, cell);
  const int species = solution->elements->space.species;
  double basis[PLEX_MAX_NODES];
  (void)point;
  plex_shape_basis(shape, nodes->order, at, basis, NULL);
  for (int s = 0; s < species; s++) {
    values[s] = 0;
    for (int n = 0; n < shape->nodes[nodes->order]; n++)
      values[s] += basis[n] * solution->local[nodes->of_cell[cell][n] * species + s];
  }
}

PetscErrorCode diffusion_fem_probe(DiffusionSpace *space, Vec u, double *values) {
  DiffusionElements *elements = elements_of(space);
  const DiffusionSettings *settings = space->settings;
  Solution solution = {elements};
  PetscCall(diffusion_fem_spread(elements, u, &solution.local));
  return plex_sample(&(PlexField){elements->mesh, settings->equation.species, evaluate, &solution},
                     settings->probe_count, settings->probes, values);
}

PetscErrorCode diffusion_fem_prolong(DiffusionSpace *coarse, Vec u, DiffusionSpace *fine, Vec result) {
  const double *local;
  double *values;
  PetscCall(diffusion_fem_spread(elements_of(coarse), u, &local));
  PetscCall(VecGetArrayWrite(result, &values));
  PetscCall(plex_nodes_prolong(&elements_of(coarse)->nodes, &elements_of(fine)->nodes,
                               coarse->settings->equation.species, local, values));
  return VecRestoreArrayWrite(result, &values);
}

PetscErrorCode diffusion_fem_locate(DiffusionSpace *space, PetscInt index, double point[3]) {
  const PlexNodes *nodes = &elements_of(space)->nodes;
  const PetscInt node = index / space->species - nodes->range.first + nodes->range.begin;
  for (int d = 0; d < 3; d++)
    point[d] = node >= nodes->range.begin && node < nodes->range.end ? nodes->points[node][d] : 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, point, 3, MPI_DOUBLE, MPI_SUM, space->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_fem_snapshot(DiffusionSpace *space, Vec u, FoveaStore *store) {
  const PlexNodes *nodes = &elements_of(space)->nodes;
  const char *names[MAX_SPECIES];
  const double *values;
  for (int s = 0; s < space->species; s++) names[s] = diffusion_species_name(space->equation, s);
  PetscCall(VecGetArrayRead(u, &values));
  PetscCall(plex_snapshot(nodes->mesh, nodes, store_archive(store, NULL), space->species, names, values));
  return VecRestoreArrayRead(u, &values);
}

static PetscErrorCode print_rows(void *csv, int64_t rows, const double *values) {
  return fovea_export_rows(csv, rows, values);
}

PetscErrorCode diffusion_fem_export(DiffusionSpace *space, Vec u, int dimensions, const int64_t *points,
                                    FoveaExport *csv) {
  DiffusionElements *elements = elements_of(space);
  const PlexRange *range = &elements->nodes.range;
  const int species = space->species;
  Solution solution = {elements};
  PetscCall(diffusion_fem_spread(elements, u, &solution.local));
  if (dimensions)
    return plex_sample_grid(&(PlexField){elements->mesh, species, evaluate, &solution}, points, false, print_rows, csv);
  SCOPED_MEMORY double *rows = NULL;
  size_t filled = 0;
  PetscCall(PetscMalloc1((size_t)(range->end - range->begin) * (space->dimensions + species), &rows));
  for (PetscInt node = range->begin; node < range->end; node++) {
    for (int d = 0; d < space->dimensions; d++) rows[filled++] = elements->nodes.points[node][d];
    for (int s = 0; s < species; s++) rows[filled++] = solution.local[node * species + s];
  }
  return fovea_export_rows(csv, range->end - range->begin, rows);
}

PetscErrorCode diffusion_fem_describe(DiffusionSpace *space, FoveaReport *report) {
  const DiffusionElements *elements = elements_of(space);
  fovea_report_integer(report, "cells", elements->mesh->cells.total);
  fovea_report_integer(report, "nodes", elements->nodes.range.total);
  if (elements->mesh->note) fovea_report_warning(report, "%s", elements->mesh->note);
  // That Peclet number has half the spacing, so 1 is where the central differences of linear elements start to wiggle.
  if (elements->peclet > 1 && !elements->has_accuracy)
    fovea_report_warning(report,
                         "advection outweighs diffusion within a cell (the cell Peclet number reaches %.3g), so u may "
                         "oscillate near layers; raise mesh.refinements, or give accuracy",
                         elements->peclet);
  return PETSC_SUCCESS;
}
