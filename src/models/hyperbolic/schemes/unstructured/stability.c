// Readies a stage for a step: its ghosts and primitive variables, whether it is physical, and how long a step it
// allows.
#include "models/hyperbolic/schemes/unstructured/volumes.h"

#include <math.h>
#include <petscsf.h>

PetscErrorCode hyp_volumes_fill_ghosts(const HypVolumes *volumes, MPI_Datatype type, double *values) {
  PetscCall(PetscSFBcastBegin(volumes->ghosts, type, values, values, MPI_REPLACE));
  return PetscSFBcastEnd(volumes->ghosts, type, values, values, MPI_REPLACE);
}

// Ghosts are marked too, as their owners mark them.
static bool mark_unphysical(HypVolumes *volumes, PetscInt first, int count) {
  const HypEquation *equation = volumes->equation;
  const double *cells = volumes->stage + (size_t)first * equation->width;
  if (equation->system->physical(equation, count, cells)) return false;
  for (int i = 0; i < count; i++)
    volumes->troubled[first + i] |= !equation->system->physical(equation, 1, cells + i * equation->width);
  return true;
}

// Sound crosses every side at its full speed, and the rest of a wave's speed counts axis by axis.
static double crossing_rate(const HypVolumes *volumes, HypBlock block, const HypSites *sites) {
  const HypEquation *equation = volumes->equation;
  const HypRows crossings = hyp_rows_from(volumes->geometry.crossings, block.first);
  double storage[3 * HYP_BATCH], least[HYP_BATCH], most[HYP_BATCH], rates[HYP_BATCH] = {0}, highest = 0;
  HypRows speeds = {storage, HYP_BATCH};
  if (equation->system->flow) {
    const HypRows primitive = hyp_rows_from(volumes->primitive, block.first);
    equation->system->speeds(equation, block.count, primitive, sites, speeds);
    speeds = (HypRows){hyp_row(primitive, 1), primitive.stride};
    for (int i = 0; i < block.count; i++)
      rates[i] = (storage[i] - fabs(speeds.values[i])) * hyp_row(crossings, equation->dimensions)[i];
  } else {
    hyp_volumes_ranges(volumes, block, 0, least, most);
    hyp_speeds_within(equation, block.count, (HypRows){least}, (HypRows){most}, sites, speeds);
  }
  for (int d = 0; d < equation->dimensions; d++)
    for (int i = 0; i < block.count; i++) rates[i] += fabs(hyp_row(speeds, d)[i]) * hyp_row(crossings, d)[i];
#pragma omp simd reduction(max : highest)
  for (int i = 0; i < block.count; i++) highest = hyp_max(rates[i], highest);
  return highest;
}

static double stiffness(const HypVolumes *volumes, HypBlock block, const HypSites *sites) {
  const HypSettings *settings = volumes->settings;
  double *cells = volumes->stage + (size_t)block.first * settings->equation.width, rates[HYP_BATCH], most = 0;
  for (int k = 0; k < settings->equation.width; k++) {
    if (!settings->sources.reads_state[k]) continue;
    hyp_evaluate_source(settings, k, block.count, hyp_rows_from(volumes->primitive, block.first), sites, rates);
    most = hyp_max(hyp_source_stiffness(settings, k, block.count, cells, sites, rates), most);
  }
  return most;
}

PetscErrorCode hyp_volumes_check_stage(HypVolumes *volumes, double time) {
  enum { RATE, STIFFNESS, UNPHYSICAL, FAULT, KINDS };
  const HypEquation *equation = volumes->equation;
  double found[KINDS] = {0};
  PetscCall(hyp_volumes_fill_ghosts(volumes, volumes->cell_type, volumes->stage));
  for (PetscInt first = 0; first < volumes->mesh->cells.count; first += HYP_BATCH) {
    const int count = (int)PetscMin(volumes->mesh->cells.count - first, HYP_BATCH);
    if (mark_unphysical(volumes, first, count)) found[UNPHYSICAL] = 1;
    equation->system->to_primitive(equation, count, volumes->stage + (size_t)first * equation->width,
                                   hyp_rows_from(volumes->primitive, first));
  }
  hyp_update_rims(&volumes->geometry, volumes->equation, time, &volumes->fault);
  hyp_volumes_gather_around(volumes);
  EACH_BLOCK(volumes, block) {
    const HypSites sites = hyp_volumes_sites(volumes, block, &time);
    found[RATE] = hyp_max(crossing_rate(volumes, block, &sites), found[RATE]);
    found[STIFFNESS] = hyp_max(stiffness(volumes, block, &sites), found[STIFFNESS]);
  }
  found[FAULT] = fault_found(&volumes->fault);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, KINDS, MPI_DOUBLE, MPI_MAX, volumes->mesh->comm));
  volumes->stability = (HypStability){found[RATE], found[STIFFNESS], found[UNPHYSICAL] > 0};
  return found[FAULT] > 0 ? fault_raise(volumes->mesh->comm, &volumes->fault) : PETSC_SUCCESS;
}

PetscErrorCode hyp_volumes_load_solution(HypVolumes *volumes, Vec solution, double time) {
  const PlexRange *cells = &volumes->mesh->cells;
  const size_t width = (size_t)volumes->equation->width;
  const double *values;
  if (volumes->holds_solution) return PETSC_SUCCESS;
  PetscCall(VecGetArrayRead(solution, &values));
  PetscCall(PetscArraycpy(volumes->stage + cells->begin * width, values, (cells->end - cells->begin) * width));
  PetscCall(VecRestoreArrayRead(solution, &values));
  PetscCall(hyp_volumes_check_stage(volumes, time));
  volumes->holds_solution = true;
  return PETSC_SUCCESS;
}
