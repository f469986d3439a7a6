// One stage: the values on the cells' sides, Hancock's half step, the sources, and the update.
#include "models/hyperbolic/schemes/unstructured/volumes.h"

// A block's linear functions.
typedef struct {
  HypBlock block;
  HypRows centres, gradients[3];
} Planes;

// Adds what the sources do in that time to the cells, whose primitive variables are `means`.
static void add_source_drift(const HypVolumes *volumes, const Planes *planes, HypRows means, const HypSites *sites,
                             double time) {
  const HypEquation *equation = volumes->equation;
  const int count = planes->block.count, width = equation->width;
  const double *stage = volumes->stage + (size_t)planes->block.first * width;
  double cells[HYP_BATCH_REALS], later[HYP_BATCH_REALS], rates[HYP_BATCH];
  for (int k = 0; k < width; k++) {
    hyp_evaluate_source(volumes->settings, k, count, means, sites, rates);
    for (int i = 0; i < count; i++) cells[i * width + k] = stage[i * width + k] + time * rates[i];
  }
  equation->system->to_primitive(equation, count, cells, (HypRows){later, HYP_BATCH});
  for (int k = 0; k < width; k++)
    for (int i = 0; i < count; i++) hyp_row(planes->centres, k)[i] += later[k * HYP_BATCH + i] - hyp_row(means, k)[i];
}

static void look_ahead(const HypVolumes *volumes, Planes *planes, const HypSites *sites, double ahead, HypRows later) {
  const HypEquation *equation = volumes->equation;
  const HypRows means = planes->centres, *gradients = planes->gradients;
  const double *crossings = hyp_row(volumes->geometry.crossings, equation->dimensions) + planes->block.first;
  double reach[HYP_BATCH];
  for (int i = 0; !equation->system->flow && i < planes->block.count; i++) reach[i] = 0.25 / crossings[i];
  equation->system->drift(
      equation,
      &(HypDrift){planes->block.count, means, {gradients[0], gradients[1], gradients[2]}, later, reach, *sites});
  for (int k = 0; k < equation->width; k++) {
    double *restrict row = hyp_row(later, k);
    for (int i = 0; i < planes->block.count; i++) row[i] = hyp_row(means, k)[i] + ahead * row[i];
  }
  planes->centres = later;
  if (volumes->settings->sources.any) add_source_drift(volumes, planes, means, sites, ahead);
}

static void flatten(const HypVolumes *volumes, PetscInt cell, double *slots, HypIncrements *added) {
  const int width = volumes->equation->width;
  for (int s = 0; s < volumes->geometry.sides; s++)
    for (int k = 0; k < width; k++) slots[s * width + k] = hyp_row(volumes->primitive, k)[cell];
  added->fallbacks[FALLBACK_RECONSTRUCTION]++;
}

HYP_INLINE void fill_slots(int dimensions, int sides, int width, const HypVolumes *volumes, const Planes *planes,
                           HypIncrements *added) {
  const Planes own = *planes;
  const bool flow = volumes->equation->system->flow;
  const int second = width > dimensions + 1 && volumes->equation->positive[dimensions + 1] ? dimensions + 1 : 0;
  for (int i = 0; i < own.block.count; i++) {
    const PetscInt cell = own.block.first + i;
    const double *offset = volumes->geometry.offsets + (size_t)cell * sides * dimensions;
    double *restrict slots = volumes->slots + (size_t)cell * sides * width, lowest = 1;
#pragma omp simd
    for (int k = 0; k < width; k++) {
      const double centre = hyp_row(own.centres, k)[i], x = own.gradients[0].values[k * HYP_BATCH + i],
                   y = own.gradients[1].values[k * HYP_BATCH + i],
                   z = dimensions == 3 ? own.gradients[2].values[k * HYP_BATCH + i] : 0;
#pragma GCC unroll 4
      for (int s = 0; s < sides; s++) {
        const double *to = offset + s * dimensions, flat = x * to[0] + y * to[1];
        slots[s * width + k] = centre + (dimensions == 3 ? flat + z * to[2] : flat);
      }
    }
    for (int s = 0; width > 1 && s < sides; s++)
      lowest = hyp_min(lowest, hyp_min(slots[s * width], slots[s * width + second]));
    if (flow && !(lowest > 0)) flatten(volumes, cell, slots, added);
  }
}

// Straight into the stage, since the fluxes read only the slots and the primitive variables.
static void add_sources(const HypVolumes *volumes, const Planes *planes, const HypSites *sites, double step,
                        HypIncrements *added) {
  const int width = volumes->equation->width;
  const HypBlock block = planes->block;
  double rates[HYP_BATCH];
  for (int k = 0; k < width; k++) {
    if (!volumes->settings->sources.formulas[k]) continue;
    hyp_evaluate_source(volumes->settings, k, block.count, planes->centres, sites, rates);
    double sum = 0;
    for (int i = 0; i < block.count; i++) {
      volumes->stage[(size_t)(block.first + i) * width + k] += step * rates[i];
      sum += volumes->geometry.volumes[block.first + i] * rates[i];
    }
    added->inflow[k] += step * sum;
  }
}

PetscErrorCode hyp_volumes_flows(HypVolumes *volumes, double time, double ahead, double step, HypIncrements *added) {
  _Alignas(64) double storage[4][HYP_BATCH_REALS];
  time += ahead;
  EACH_BLOCK(volumes, block) {
    const HypSites sites = hyp_volumes_sites(volumes, block, &time);
    Planes planes = {block, hyp_rows_from(volumes->primitive, block.first)};
    for (int d = 0; d < 3; d++) planes.gradients[d] = (HypRows){storage[d], HYP_BATCH};
    hyp_volumes_gradients(volumes, block, planes.gradients);
    if (ahead > 0) look_ahead(volumes, &planes, &sites, ahead, (HypRows){storage[3], HYP_BATCH});
    FOR_CELLS(volumes, fill_slots, volumes, &planes, added);
    if (step > 0) add_sources(volumes, &planes, &sites, step, added);
  }
  PetscCall(hyp_volumes_fill_ghosts(volumes, volumes->sides_type, volumes->slots));
  hyp_volumes_fluxes(volumes, time, added);
  for (int r = 0; r < volumes->geometry.rim_count; r++)
    for (int k = 0; k < volumes->equation->width; k++) added->inflow[k] -= step * volumes->geometry.rims[r].outflow[k];
  return PETSC_SUCCESS;
}

HYP_INLINE void add_flows(int dimensions, int sides, int width, const HypVolumes *volumes, double step) {
  for (PetscInt c = volumes->mesh->cells.begin; c < volumes->mesh->cells.end; c++) {
    const double *slots = volumes->slots + (size_t)c * sides * width, factor = step / volumes->geometry.volumes[c];
    const bool fourth = dimensions == 3 || (sides == 4 && volumes->mesh->corners[c][3] >= 0);
    double *cell = volumes->stage + (size_t)c * width;
#pragma omp simd
    for (int k = 0; k < width; k++)
      cell[k] +=
          factor * ((slots[k] + slots[width + k]) + (slots[2 * width + k] + (fourth ? slots[3 * width + k] : 0)));
  }
}

PetscErrorCode hyp_volumes_update(HypVolumes *volumes, Vec solution, double step, double keep) {
  const PlexRange *cells = &volumes->mesh->cells;
  const size_t width = (size_t)volumes->equation->width;
  double *stage = volumes->stage + cells->begin * width;
  const double *old;
  FOR_CELLS(volumes, add_flows, volumes, step);
  if (keep == 0) return PETSC_SUCCESS;
  PetscCall(VecGetArrayRead(solution, &old));
  for (size_t i = 0; i < (cells->end - cells->begin) * width; i++) stage[i] += keep * (old[i] - stage[i]);
  return VecRestoreArrayRead(solution, &old);
}
