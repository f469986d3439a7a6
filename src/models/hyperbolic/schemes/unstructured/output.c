#include "models/hyperbolic/schemes/unstructured/output.h"
#include "numerics/unstructured/sample.h"
#include "numerics/unstructured/storage.h"

#include <ctype.h>
#include <math.h>

// Block by block, so that rounding grows slowly.
PetscErrorCode hyp_volumes_totals(const HypRun *run, HypTotals *totals) {
  const HypVolumes *volumes = run->scheme_data;
  const int width = volumes->equation->width;
  const double *values;
  *totals = (HypTotals){.volume = volumes->geometry.volume};
  PetscCall(VecGetArrayRead(run->solution, &values));
  EACH_BLOCK(volumes, block) {
    const double *cells = values + (block.first - volumes->mesh->cells.begin) * width;
    for (int k = 0; k < width; k++) {
      double total = 0, magnitude = 0;
      for (int i = 0; i < block.count; i++) {
        const double amount = volumes->geometry.volumes[block.first + i] * cells[i * width + k];
        total += amount, magnitude += fabs(amount);
      }
      totals->totals[k] += total, totals->magnitudes[k] += magnitude;
    }
  }
  PetscCall(VecRestoreArrayRead(run->solution, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals->totals, width, MPI_DOUBLE, MPI_SUM, volumes->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals->magnitudes, width, MPI_DOUBLE, MPI_SUM, volumes->mesh->comm));
  return PETSC_SUCCESS;
}

// A row for each own cell: that many of its coordinates, and its primitive variables. The caller frees *rows.
static PetscErrorCode tabulate(const HypVolumes *volumes, int coordinates, double **rows) {
  const PlexRange *cells = &volumes->mesh->cells;
  const int width = volumes->equation->width;
  size_t filled = 0;
  PetscCall(PetscMalloc1((size_t)(cells->end - cells->begin) * (coordinates + width), rows));
  for (PetscInt c = cells->begin; c < cells->end; c++) {
    for (int d = 0; d < coordinates; d++) (*rows)[filled++] = volumes->geometry.centroids[c][d];
    for (int k = 0; k < width; k++) (*rows)[filled++] = hyp_row(volumes->primitive, k)[c];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_volumes_snapshot(const HypRun *run, FoveaStore *store) {
  HypVolumes *volumes = run->scheme_data;
  HypVariable variables[HYP_MAX_WIDTH];
  const char *names[HYP_MAX_WIDTH];
  SCOPED_MEMORY double *rows = NULL;
  for (int k = 0; k < volumes->equation->width; k++) {
    variables[k] = hyp_variable(volumes->equation, k);
    names[k] = variables[k].primitive;
  }
  PetscCall(hyp_volumes_load_solution(volumes, run->solution, run->time));
  PetscCall(tabulate(volumes, 0, &rows));
  return plex_snapshot_cells(volumes->mesh, store_archive(store, NULL), volumes->equation->width, names, rows);
}

// The cell's linear function. It was limited at the sides' centres only, so towards a corner it is held in range.
static void evaluate(const void *context, PetscInt cell, const double point[3], const double at[3], double *values) {
  const HypVolumes *volumes = context;
  const HypEquation *equation = volumes->equation;
  double gradients[3][HYP_MAX_WIDTH], least, most;
  (void)at;
  hyp_volumes_gradients(volumes, (HypBlock){cell, 1},
                        (HypRows[3]){{gradients[0], 1}, {gradients[1], 1}, {gradients[2], 1}});
  for (int k = 0; k < equation->width; k++) {
    values[k] = hyp_row(volumes->primitive, k)[cell];
    for (int d = 0; d < equation->dimensions; d++)
      values[k] += gradients[d][k] * (point[d] - volumes->geometry.centroids[cell][d]);
    const bool unbounded = volumes->geometry.walls[cell] && k < hyp_flow_width(equation);
    if (unbounded && (values[k] > 0 || !equation->positive[k])) continue;
    hyp_volumes_ranges(volumes, (HypBlock){cell, 1}, k, &least, &most);
    values[k] = fmin(fmax(values[k], least), most);
  }
}

static PetscErrorCode report_probes(const HypVolumes *volumes, FoveaReport *report) {
  const HypSettings *settings = volumes->settings;
  const int width = volumes->equation->width;
  double values[HYP_MAX_PROBES * HYP_MAX_WIDTH];
  PetscCall(plex_sample(&(PlexField){volumes->mesh, width, evaluate, volumes}, settings->probe_count, settings->probes,
                        values));
  for (int i = 0; i < settings->probe_count * width; i++)
    fovea_report_series(report,
                        phrase("probes.%d.%s", i / width, hyp_variable(volumes->equation, i % width).primitive).chars,
                        NULL, values[i]);
  return PETSC_SUCCESS;
}

// A number in a result's name would make a list, and a slash a group in the file.
static Phrase outflow_name(const char *boundary, const char *variable) {
  Phrase name = phrase("outflow.%s%s.%s", isdigit((unsigned char)*boundary) ? "group_" : "", boundary, variable);
  for (char *slash = strchr(name.chars, '/'); slash; slash = strchr(slash, '/')) *slash = '_';
  return name;
}

static PetscErrorCode report_outflows(HypVolumes *volumes, double time, FoveaReport *report) {
  const HypMeshFile *file = &volumes->settings->file;
  PetscCall(hyp_volumes_flows(volumes, time, 0, 0, &(HypIncrements){0}));
  for (int r = 0; r < file->named; r++) {
    double *outflow = volumes->geometry.rims[r].outflow;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, outflow, HYP_MAX_WIDTH, MPI_DOUBLE, MPI_SUM, volumes->mesh->comm));
    for (int k = 0; k < volumes->equation->width; k++)
      fovea_report_series(report, outflow_name(file->names[r], hyp_variable(volumes->equation, k).conserved).chars,
                          NULL, outflow[k]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_volumes_diagnose(const HypRun *run, FoveaReport *report) {
  HypVolumes *volumes = run->scheme_data;
  HypTotals totals;
  PetscCall(hyp_volumes_totals(run, &totals));
  hyp_report_drift(volumes->equation, &totals, run->conservation, report);
  fovea_report_integer(report, "cells", volumes->mesh->cells.total);
  hyp_report_counts(volumes->equation, &totals, &run->counts, report);
  if (volumes->mesh->note) fovea_report_warning(report, "%s", volumes->mesh->note);
  PetscCall(hyp_volumes_load_solution(volumes, run->solution, run->time));
  PetscCall(report_probes(volumes, report));
  return report_outflows(volumes, run->time, report);
}

static PetscErrorCode print_rows(void *csv, int64_t rows, const double *values) {
  return fovea_export_rows(csv, rows, values);
}

PetscErrorCode hyp_volumes_export(const HypRun *run, const int64_t *points, FoveaExport *csv) {
  HypVolumes *volumes = run->scheme_data;
  const PlexMesh *mesh = volumes->mesh;
  SCOPED_MEMORY double *rows = NULL;
  PetscCall(hyp_volumes_load_solution(volumes, run->solution, run->time));
  if (points)
    return plex_sample_grid(&(PlexField){mesh, volumes->equation->width, evaluate, volumes}, points, true, print_rows,
                            csv);
  PetscCall(tabulate(volumes, mesh->dimension, &rows));
  return fovea_export_rows(csv, mesh->cells.end - mesh->cells.begin, rows);
}

// The first variable's linear function in a cell.
typedef struct {
  double mean, gradient[3], centroid[3];
} Plane;

static void list_planes(const HypVolumes *volumes, Plane *planes) {
  double storage[3][HYP_BATCH_REALS] = {{0}};
  EACH_BLOCK(volumes, block) {
    hyp_volumes_gradients(volumes, block,
                          (HypRows[3]){{storage[0], HYP_BATCH}, {storage[1], HYP_BATCH}, {storage[2], HYP_BATCH}});
    for (int i = 0; i < block.count; i++, planes++) {
      *planes = (Plane){volumes->primitive.values[block.first + i], {storage[0][i], storage[1][i], storage[2][i]}};
      memcpy(planes->centroid, volumes->geometry.centroids[block.first + i], sizeof planes->centroid);
    }
  }
}

// On the finer of the two meshes, where errors within a coarse cell cannot cancel.
PetscErrorCode hyp_volumes_compare(const HypRun *run, const HypRun *other, double *gap) {
  HypVolumes *a = run->scheme_data, *b = other->scheme_data;
  const HypVolumes *fine = a->mesh->refinements > b->mesh->refinements ? a : b, *coarse = fine == a ? b : a;
  const PlexRange *cells = &fine->mesh->cells;
  SCOPED_MEMORY Plane *own = NULL;
  SCOPED_MEMORY Plane *fetched = NULL;
  PetscCall(hyp_volumes_load_solution(a, run->solution, run->time));
  PetscCall(hyp_volumes_load_solution(b, other->solution, other->time));
  PetscCall(PetscMalloc1(coarse->mesh->cells.end - coarse->mesh->cells.begin, &own));
  PetscCall(PetscMalloc1(cells->end - cells->begin, &fetched));
  list_planes(coarse, own);
  PetscCall(
      plex_from_ancestors(fine->mesh, coarse->mesh, sizeof(Plane) / sizeof(double), (double *)own, (double *)fetched));
  *gap = 0;
  for (PetscInt c = cells->begin; c < cells->end; c++) {
    const Plane *plane = &fetched[c - cells->begin];
    double miss = plane->mean - fine->primitive.values[c];
    for (int d = 0; d < 3; d++) miss += plane->gradient[d] * (fine->geometry.centroids[c][d] - plane->centroid[d]);
    *gap += fine->geometry.volumes[c] * (fabs(miss) + HYP_LEAST_GAP * fabs(plane->mean));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, gap, 1, MPI_DOUBLE, MPI_SUM, run->comm));
  *gap /= fine->geometry.volume;
  return PETSC_SUCCESS;
}
