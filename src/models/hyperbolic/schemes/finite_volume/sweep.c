// One step of one level, over its boxes and the stepper's stages.
#include "models/hyperbolic/schemes/finite_volume/levels.h"

#include <math.h>

// A stage makes u = keep u_old + (1 - keep) (u + dt L(u)), with L taken at the share `when` of the step. Its fluxes
// count with `weight`. The Runge-Kutta methods are Shu and Osher's, J. Comput. Phys. 77 (1988) 439.
typedef struct {
  double when, keep, weight;
} Stage;

static const struct {
  int count;
  Stage stages[3];
} methods[] = {
    [STEPPER_HANCOCK] = {1, {{0, 0, 1}}},
    [STEPPER_RK2] = {2, {{0, 0, 0.5}, {1, 0.5, 0.5}}},
    [STEPPER_RK3] = {3, {{0, 0, 1.0 / 6}, {1, 0.75, 1.0 / 6}, {0.5, 1.0 / 3, 2.0 / 3}}},
};

PetscErrorCode hyp_spare_buffer(Stepper *stepper, const AmrLevel *level, const double *busy, double **values) {
  HypLevel *tier = &stepper->tiers[level->depth];
  AmrBuffer *buffer = tier->buffers;
  while (buffer->items && (buffer->items == busy || buffer->items == tier->now)) buffer++;
  PetscCall(amr_list_reserve(buffer, amr_level_local_cells(level) * stepper->run->equation->width));
  *values = buffer->items;
  return PETSC_SUCCESS;
}

static AmrValues values_at(const HypLevel *tier, double tick) {
  if (tick >= (double)tier->end) return (AmrValues){tier->now};
  if (tick <= (double)tier->start) return (AmrValues){tier->before};
  return (AmrValues){tier->before, tier->now, (tick - (double)tier->start) / (double)(tier->end - tier->start)};
}

PetscErrorCode hyp_fetch_ghosts(Stepper *stepper, int depth, const double *values, double tick) {
  stepper->conditions.time = stepper->run->time + tick * stepper->tick;
  return amr_fill_fetch(stepper->tiers[depth].ghosts, values,
                        depth ? values_at(&stepper->tiers[depth - 1], tick) : (AmrValues){0});
}

PetscErrorCode hyp_load_box(Stepper *stepper, int depth, int box) {
  const AmrRules rules = hyp_rules(&stepper->conditions);
  PetscCall(hyp_kernel_prepare(&stepper->kernel, stepper->mesh.levels[depth]->boxes[box]));
  amr_fill_box(stepper->tiers[depth].ghosts, box, &rules, &stepper->kernel.patch);
  return PETSC_SUCCESS;
}

// Enters rows of the kernel, summed over those of `cells` that no finer level covers. `offset` leads from a cell to its
// entry.
static void add_inflow(Stepper *stepper, int box, HypRows rows, AmrBox cells, ptrdiff_t offset, double weight) {
  const HypKernel *kernel = &stepper->kernel;
  const AmrInterface *above = stepper->tiers[kernel->depth].above;
  for (int part = -1; part < amr_interface_covered_count(above, box); part++) {
    const AmrBox region = part < 0 ? cells : amr_box_meet(cells, amr_interface_covered(above, box, part));
    for (int c = 0; c < kernel->patch.width && !amr_box_is_empty(region); c++) {
      double sum = 0;
      AMR_EACH_ROW(region, j, k) {
        const double *row = hyp_row(rows, c) + amr_box_index(kernel->patch.box, region.lo[0], j, k) + offset;
        for (int i = 0; i < amr_box_size(region, 0); i++) sum += row[i];
      }
      amr_sum_add(&stepper->inflow[c], (part < 0 ? weight : -weight) * sum);
    }
  }
}

static void count_inflow(Stepper *stepper, int box, double duration) {
  const HypKernel *kernel = &stepper->kernel;
  const AmrDomain *domain = &stepper->run->domain;
  const AmrBox extent = amr_domain_extent(domain, kernel->depth);
  for (int side = 0; side < 2 * domain->dimensions; side++) {
    const int axis = side / 2, outward = side % 2 ? 1 : -1;
    AmrBox cells = amr_box_beyond(kernel->box, side);
    if (domain->periodic[axis] || amr_box_contains(extent, cells)) continue;
    const double area = amr_domain_cell_volume(domain, kernel->depth) / amr_domain_spacing(domain, kernel->depth, axis);
    cells.lo[axis] -= outward, cells.hi[axis] -= outward;
    add_inflow(stepper, box, kernel->fluxes[axis], cells, side % 2 * amr_box_stride(kernel->patch.box, axis),
               -outward * duration * area);
  }
  if (stepper->run->settings->sources.any)
    add_inflow(stepper, box, kernel->sources, kernel->box, 0, duration * amr_domain_cell_volume(domain, kernel->depth));
}

// Only the first sweep with trouble counts: what follows it is its consequence.
static bool first_trouble(Stepper *stepper) {
  stepper->trouble.sweep = PetscMin(stepper->trouble.sweep, stepper->sweeps);
  return stepper->trouble.sweep == stepper->sweeps;
}

static void check_patch(Stepper *stepper, int depth, const AmrPatch *patch) {
  const HypEquation *equation = stepper->run->equation;
  if (equation->system->physical(equation, amr_box_cells(patch->box), patch->values)) return;
  if (!first_trouble(stepper) || stepper->trouble.unphysical) return;
  stepper->trouble.unphysical = true;
  AMR_EACH_CELL(patch->box, i, j, k) {
    const int cell[3] = {i, j, k};
    if (equation->system->physical(equation, 1, amr_patch_at(patch, i, j, k))) continue;
    for (int d = 0; d < 3; d++) stepper->trouble.position[d] = hyp_centre(&stepper->run->domain, depth, d, cell[d]);
    return;
  }
}

static void check_rates(Stepper *stepper) {
  const HypRates rates = stepper->kernel.rates, limits = stepper->limits;
  const bool too_fast = rates.sum > limits.sum || rates.axis > limits.axis || rates.stiffness > limits.stiffness;
  if ((too_fast || *stepper->conditions.fault.text) && first_trouble(stepper)) {
    stepper->trouble.too_fast = too_fast;
    if (too_fast) stepper->trouble.rates = rates;
  }
}

static void mix(const AmrPatch *patch, const double *old, double keep) {
  double *restrict values = patch->values;
  const int64_t n = amr_box_cells(patch->box) * patch->width;
  for (int64_t i = 0; i < n; i++) values[i] += keep * (old[i] - values[i]);
}

static PetscErrorCode take_stage(Stepper *stepper, int depth, Stage stage, const double *old, double *values) {
  const AmrLevel *level = stepper->mesh.levels[depth];
  const int width = stepper->run->equation->width;
  HypKernel *kernel = &stepper->kernel;
  AmrInterface *above = stepper->tiers[depth].above, *below = depth ? stepper->tiers[depth - 1].above : NULL;
  kernel->time = stepper->conditions.time;
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, width, values);
    PetscCall(hyp_load_box(stepper, depth, b));
    hyp_kernel_fluxes(kernel);
    hyp_kernel_update(kernel, patch.values);
    if (stage.keep > 0) mix(&patch, old + (patch.values - values), stage.keep);
    check_patch(stepper, depth, &patch);
    const AmrFaces faces = hyp_kernel_faces(kernel);
    if (above) amr_interface_record_coarse(above, b, &faces, stage.weight * kernel->step);
    if (below) amr_interface_record_fine(below, b, &faces, stage.weight * kernel->step);
    count_inflow(stepper, b, stage.weight * kernel->step);
  }
  check_rates(stepper);
  stepper->sweeps++;
  return PETSC_SUCCESS;
}

static void aim_kernel(Stepper *stepper, int depth, double step) {
  stepper->kernel.depth = depth;
  stepper->kernel.step = step;
  stepper->kernel.hancock = stepper->run->settings->stepper == STEPPER_HANCOCK;
  stepper->kernel.rates = (HypRates){0};
}

PetscErrorCode hyp_sweep(Stepper *stepper, int depth, int64_t start, int64_t end) {
  const HypStepper kind = stepper->run->settings->stepper;
  const AmrLevel *level = stepper->mesh.levels[depth];
  HypLevel *tier = &stepper->tiers[depth];
  PetscCall(PetscLogEventBegin(hyp_sweep_event, 0, 0, 0, 0));
  aim_kernel(stepper, depth, (double)(end - start) * stepper->tick);
  tier->before = tier->now;
  for (int s = 0; s < methods[kind].count; s++) {
    const Stage stage = methods[kind].stages[s];
    double *values;
    PetscCall(hyp_spare_buffer(stepper, level, tier->before, &values));
    PetscCall(hyp_fetch_ghosts(stepper, depth, tier->now, (double)start + stage.when * (double)(end - start)));
    PetscCall(take_stage(stepper, depth, stage, tier->before, values));
    tier->now = values;
  }
  tier->start = start, tier->end = end;
  tier->rates = stepper->kernel.rates;
  stepper->cell_steps += level->starts[level->count];
  PetscCall(PetscLogEventEnd(hyp_sweep_event, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_measure(Stepper *stepper, int depth) {
  const AmrLevel *level = stepper->mesh.levels[depth];
  aim_kernel(stepper, depth, 0);
  PetscCall(hyp_fetch_ghosts(stepper, depth, stepper->tiers[depth].now, 0));
  stepper->kernel.time = stepper->conditions.time;
  for (int b = level->first; b < level->end; b++) {
    PetscCall(hyp_load_box(stepper, depth, b));
    hyp_kernel_fluxes(&stepper->kernel);
  }
  stepper->tiers[depth].rates = stepper->kernel.rates;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_synchronise(Stepper *stepper, int depth) {
  const AmrLevel *level = stepper->mesh.levels[depth];
  const HypLevel *tier = &stepper->tiers[depth];
  double *values = (double *)tier->now; // its own buffer, since it has stepped
  PetscCall(PetscLogEventBegin(hyp_match_event, 0, 0, 0, 0));
  PetscCall(amr_interface_match(tier->above, values));
  PetscCall(amr_interface_restrict(tier->above, values, stepper->tiers[depth + 1].now));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, stepper->run->equation->width, values);
    check_patch(stepper, depth, &patch);
  }
  stepper->sweeps++;
  PetscCall(PetscLogEventEnd(hyp_match_event, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
