#include "models/hyperbolic/schemes/finite_volume/sweep.h"
#include "models/hyperbolic/schemes/stepping.h"

// Adds rows of the kernel to the inflow, summed over those of `cells` that no finer level covers. `offset` leads from a
// cell to its entry.
static void add_inflow(HypLevels *levels, HypAttempt *attempt, int box, HypRows rows, AmrBox cells, ptrdiff_t offset,
                       double weight) {
  const HypKernel *kernel = &levels->kernel;
  const AmrInterface *above = levels->data[kernel->depth].above;
  for (int part = -1; part < amr_interface_covered_count(above, box); part++) {
    const AmrBox region = part < 0 ? cells : amr_box_meet(cells, amr_interface_covered(above, box, part));
    for (int c = 0; c < kernel->patch.width && !amr_box_is_empty(region); c++) {
      double sum = 0;
      AMR_EACH_ROW(region, j, k) {
        const double *row = hyp_row(rows, c) + amr_box_index(kernel->patch.box, region.lo[0], j, k) + offset;
        for (int i = 0; i < amr_box_size(region, 0); i++) sum += row[i];
      }
      amr_sum_add(&attempt->inflow[c], (part < 0 ? weight : -weight) * sum);
    }
  }
}

static void count_inflow(HypLevels *levels, HypAttempt *attempt, int box, double duration) {
  const HypKernel *kernel = &levels->kernel;
  const AmrDomain *domain = &levels->grid->domain;
  const AmrBox extent = amr_domain_extent(domain, kernel->depth);
  for (int side = 0; side < 2 * domain->dimensions; side++) {
    const int axis = side / 2, outward = side % 2 ? 1 : -1;
    AmrBox cells = amr_box_beyond(kernel->box, side);
    if (domain->periodic[axis] || amr_box_contains(extent, cells)) continue;
    const double area = amr_domain_cell_volume(domain, kernel->depth) / amr_domain_spacing(domain, kernel->depth, axis);
    cells.lo[axis] -= outward, cells.hi[axis] -= outward;
    add_inflow(levels, attempt, box, kernel->fluxes[axis], cells, side % 2 * amr_box_stride(kernel->patch.box, axis),
               -outward * duration * area);
  }
  if (levels->grid->settings->sources.any)
    add_inflow(levels, attempt, box, kernel->sources, kernel->box, 0,
               duration * amr_domain_cell_volume(domain, kernel->depth));
}

// Only the first sweep with trouble counts: what follows it is its consequence.
static bool first_trouble(HypAttempt *attempt) {
  attempt->trouble.sweep = PetscMin(attempt->trouble.sweep, attempt->sweeps);
  return attempt->trouble.sweep == attempt->sweeps;
}

static void check_patch(HypLevels *levels, HypAttempt *attempt, int depth, const AmrPatch *patch) {
  const HypEquation *equation = levels->grid->equation;
  if (equation->system->physical(equation, amr_box_cells(patch->box), patch->values)) return;
  if (!first_trouble(attempt) || attempt->trouble.unphysical) return;
  attempt->trouble.unphysical = true;
  AMR_EACH_CELL(patch->box, i, j, k) {
    const int cell[3] = {i, j, k};
    if (equation->system->physical(equation, 1, amr_patch_at(patch, i, j, k))) continue;
    for (int d = 0; d < 3; d++) attempt->trouble.position[d] = hyp_centre(&levels->grid->domain, depth, d, cell[d]);
    return;
  }
}

static void check_rates(HypLevels *levels, HypAttempt *attempt) {
  const HypRates rates = levels->kernel.rates, limits = attempt->limits;
  const bool too_fast = rates.sum > limits.sum || rates.axis > limits.axis || rates.stiffness > limits.stiffness;
  if ((too_fast || fault_found(&levels->conditions.fault)) && first_trouble(attempt)) {
    attempt->trouble.too_fast = too_fast;
    if (too_fast) attempt->trouble.rates = rates;
  }
}

static void mix(const AmrPatch *patch, const double *old, double keep) {
  double *restrict values = patch->values;
  const int64_t n = amr_box_cells(patch->box) * patch->width;
  for (int64_t i = 0; i < n; i++) values[i] += keep * (old[i] - values[i]);
}

static PetscErrorCode take_stage(HypLevels *levels, HypAttempt *attempt, int depth, HypStage stage, const double *old,
                                 double *values) {
  const AmrLevel *level = levels->mesh.levels[depth];
  const int width = levels->grid->equation->width;
  HypKernel *kernel = &levels->kernel;
  AmrInterface *above = levels->data[depth].above, *below = depth ? levels->data[depth - 1].above : NULL;
  kernel->time = levels->conditions.time;
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, width, values);
    PetscCall(hyp_load_box(levels, depth, b));
    hyp_kernel_fluxes(kernel);
    hyp_kernel_update(kernel, patch.values);
    if (stage.keep > 0) mix(&patch, old + (patch.values - values), stage.keep);
    check_patch(levels, attempt, depth, &patch);
    const HypRows *fluxes = kernel->fluxes;
    const AmrFaces faces = {kernel->patch.box, {fluxes[0].values, fluxes[1].values, fluxes[2].values}, fluxes->stride};
    if (above) amr_interface_record_coarse(above, b, &faces, stage.weight * kernel->step);
    if (below) amr_interface_record_fine(below, b, &faces, stage.weight * kernel->step);
    count_inflow(levels, attempt, b, stage.weight * kernel->step);
  }
  check_rates(levels, attempt);
  attempt->sweeps++;
  return PETSC_SUCCESS;
}

static void aim_kernel(HypLevels *levels, int depth, double step) {
  levels->kernel.depth = depth;
  levels->kernel.step = step;
  levels->kernel.hancock = levels->grid->settings->stepper == STEPPER_HANCOCK;
  levels->kernel.rates = (HypRates){0};
}

PetscErrorCode hyp_sweep(HypLevels *levels, HypAttempt *attempt, int depth, int64_t start, int64_t end) {
  const HypStages *method = &hyp_stages[levels->grid->settings->stepper];
  const AmrLevel *level = levels->mesh.levels[depth];
  HypLevelData *data = &levels->data[depth];
  aim_kernel(levels, depth, (double)(end - start) * levels->tick);
  data->before = data->now;
  for (int s = 0; s < method->count; s++) {
    const HypStage stage = method->stages[s];
    double *values;
    PetscCall(hyp_spare_buffer(levels, level, data->before, &values));
    PetscCall(hyp_fetch_ghosts(levels, depth, data->now, (double)start + stage.when * (double)(end - start)));
    PetscCall(take_stage(levels, attempt, depth, stage, data->before, values));
    data->now = values;
  }
  data->start = start, data->end = end;
  data->rates = levels->kernel.rates;
  attempt->cell_steps += level->starts[level->count];
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_find_rates(HypLevels *levels, int depth) {
  const AmrLevel *level = levels->mesh.levels[depth];
  aim_kernel(levels, depth, 0);
  PetscCall(hyp_fetch_ghosts(levels, depth, levels->data[depth].now, 0));
  levels->kernel.time = levels->conditions.time;
  for (int b = level->first; b < level->end; b++) {
    PetscCall(hyp_load_box(levels, depth, b));
    hyp_kernel_fluxes(&levels->kernel);
  }
  levels->data[depth].rates = levels->kernel.rates;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_synchronise(HypLevels *levels, HypAttempt *attempt, int depth) {
  const AmrLevel *level = levels->mesh.levels[depth];
  const HypLevelData *data = &levels->data[depth];
  double *values = (double *)data->now; // its own buffer, since it has stepped
  PetscCall(amr_interface_match(data->above, values));
  PetscCall(amr_interface_restrict(data->above, values, levels->data[depth + 1].now));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, levels->grid->equation->width, values);
    check_patch(levels, attempt, depth, &patch);
  }
  attempt->sweeps++;
  return PETSC_SUCCESS;
}
