#include "models/diffusion/box/stencil/operator.h"

// The cells next to the own nodes.
static DiffusionRange cells_along(const DiffusionGrid *grid, int d) {
  const DiffusionAxis *axis = &grid->axes[d];
  if (d < grid->last) return (DiffusionRange){0, axis->cells};
  const DiffusionRange cells = {grid->own.from - 1, grid->own.to};
  return axis->periodic ? cells : range_within(cells, (DiffusionRange){0, axis->cells});
}

// The planes on which the weights and the sides of an axis are kept.
static DiffusionRange edge_planes(const DiffusionOperator *op, int d) {
  return d == op->medium.grid->last ? cells_along(op->medium.grid, d) : op->planes;
}

static DiffusionRange side_planes(const DiffusionOperator *op, int d) {
  return d == op->medium.grid->last ? op->medium.grid->own : op->planes;
}

PetscErrorCode diffusion_operator_create(const DiffusionMedium *medium, DiffusionOperator *op) {
  const DiffusionGrid *grid = medium->grid;
  *op = (DiffusionOperator){*medium, medium->plan->stencil != STENCIL_FIVE_POINT};
  op->planes = diffusion_reach(grid, op->compact ? 2 : 0);
  for (int d = 0; d < grid->dimensions; d++) {
    const DiffusionRange rows = nodes_along(grid, grid->own, d);
    for (int i = rows.from; i < rows.to; i++)
      PetscCall(diffusion_band_append(&op->masses[d], diffusion_mass_row(&grid->axes[d], i, op->compact),
                                      band_period(grid, d)));
    for (int high = 0; high < 2; high++) {
      const DiffusionSide side = diffusion_side(grid, side_planes(op, d), d, high);
      const ptrdiff_t size = side.blocks * side.length + 1;
      if (has_flux(medium->plan, medium->species, d, high))
        PetscCall(PetscCalloc2(size, &op->along[d].loss[high], size, &op->along[d].gain[high]));
    }
  }
  PetscCall(diffusion_window_create(grid, &op->across));
  for (int k = 0; k < 3; k++) PetscCall(PetscMalloc1((grid->batch + 4) * grid->plane, &op->scratch[k]));
  return PETSC_SUCCESS;
}

void diffusion_operator_destroy(DiffusionOperator *op) {
  for (int d = 0; d < 3; d++) {
    DiffusionDivergence *along = &op->along[d];
    (void)PetscFree(op->masses[d].rows);
    (void)PetscFree(along->fluxes.rows);
    (void)PetscFree(along->differences.rows);
    for (int m = 0; m < 4; m++) (void)PetscFree(along->weights[m]);
    for (int high = 0; high < 2; high++) (void)PetscFree2(along->loss[high], along->gain[high]);
    (void)PetscFree(op->scratch[d]);
  }
  (void)PetscFree(op->across.field.values);
}

static bool is_cubic(const DiffusionOperator *op) { return op->medium.plan->stencil == STENCIL_MEHRSTELLEN; }

static PetscErrorCode set_uniform(DiffusionOperator *op, int d, double diffusivity, double velocity) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionAxis *axis = &grid->axes[d];
  const DiffusionRange rows = nodes_along(grid, grid->own, d);
  const bool upwind = op->medium.plan->upwind;
  op->along[d].differences.count = 0;
  for (int i = rows.from; i < rows.to; i++) {
    DiffusionRows row = {i, i};
    for (int cell = i - 1; cell <= i; cell++) {
      if (diffusion_width(axis, cell) == 0) continue;
      const DiffusionFluxRule rule = diffusion_flux_rule(axis, cell, is_cubic(op) && velocity != 0);
      for (int k = 0; k < rule.points * rule.taps; k++) {
        const double weight = flux_weight(&rule, k / rule.taps, k % rule.taps, diffusivity, velocity, upwind);
        diffusion_row_add(&row, rule.first + k % rule.taps, cell == i ? weight : -weight);
      }
    }
    PetscCall(diffusion_band_append(&op->along[d].differences, row, band_period(grid, d)));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode lay_out_varying(DiffusionOperator *op, int d, const DiffusionFluxRule *rules) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionRange rows = nodes_along(grid, grid->own, d), cells = cells_along(grid, d);
  DiffusionDivergence *along = &op->along[d];
  for (int cell = cells.from; cell < cells.to; cell++) {
    const DiffusionFluxRule *rule = &rules[cell - cells.from];
    DiffusionRows row = {cell, cell};
    for (int m = 0; m < rule->taps; m++) diffusion_row_add(&row, rule->first + m, 1);
    PetscCall(diffusion_band_append(&along->fluxes, row, band_period(grid, d)));
  }
  for (int i = rows.from; i < rows.to; i++) {
    DiffusionRows row = {i, i};
    for (int cell = i - 1; cell <= i; cell++)
      if (diffusion_width(&grid->axes[d], cell) > 0) diffusion_row_add(&row, cell, cell == i ? 1 : -1);
    PetscCall(diffusion_band_append(&along->differences, row, band_period(grid, d)));
  }
  for (int m = 0; m < (is_cubic(op) ? 4 : 2); m++)
    PetscCall(PetscMalloc1(grid_size(grid, edge_planes(op, d)) + 1, &along->weights[m]));
  return PETSC_SUCCESS;
}

// Adds what one point of each cell's rule gives to the weights.
static void add_point(DiffusionOperator *op, int d, const DiffusionFluxRule *rules, int point,
                      const double *diffusivity, const double *velocity) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionRange cells = cells_along(grid, d);
  const ptrdiff_t inner = grid->stride[d], size = (ptrdiff_t)grid_size(grid, edge_planes(op, d));
  const ptrdiff_t pitch = d == grid->last ? size : inner * grid->n[d];
  const bool upwind = op->medium.plan->upwind;
  for (int m = 0; m < 4 && op->along[d].weights[m]; m++) {
    double *weights = op->along[d].weights[m];
    for (ptrdiff_t first = 0; first < size; first += pitch)
      for (int c = 0; c < cells.to - cells.from; c++)
        for (ptrdiff_t i = first + c * inner; i < first + (c + 1) * inner; i++)
          weights[i] = (point ? weights[i] : 0) + flux_weight(&rules[c], point, m, diffusivity[i], velocity[i], upwind);
  }
}

static PetscErrorCode set_varying(DiffusionOperator *op, int d) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionRange cells = cells_along(grid, d), planes = edge_planes(op, d);
  const DiffusionFluxRule any = diffusion_flux_rule(&grid->axes[d], 0, is_cubic(op));
  DiffusionFluxRule *rules;
  double *diffusivity, *velocity;
  const size_t size = grid_size(grid, planes);
  PetscCall(PetscMalloc3(cells.to - cells.from, &rules, size, &diffusivity, size, &velocity));
  for (int cell = cells.from; cell < cells.to; cell++)
    rules[cell - cells.from] = diffusion_flux_rule(&grid->axes[d], cell, is_cubic(op));
  if (!op->along[d].weights[0]) PetscCall(lay_out_varying(op, d, rules));
  for (int point = 0; point < any.points; point++) {
    PetscCall(diffusion_medium_on_edges(&op->medium, planes, d, any.fractions[point], diffusivity, velocity));
    add_point(op, d, rules, point, diffusivity, velocity);
  }
  return PetscFree3(rules, diffusivity, velocity);
}

static bool is_stale(const DiffusionOperator *op, const DiffusionTerm *a, const DiffusionTerm *b) {
  return !op->current || diffusion_uses(a, VARIABLE_T) || diffusion_uses(b, VARIABLE_T);
}

PetscErrorCode diffusion_operator_update(DiffusionOperator *op, double t) {
  const DiffusionBoxPlan *plan = op->medium.plan;
  if (op->current && op->medium.t == t) return PETSC_SUCCESS;
  op->medium.t = t;
  for (int d = 0; d < op->medium.grid->dimensions; d++) {
    const DiffusionTerm *flow = &plan->equation->velocity[d];
    double diffusivity, velocity;
    if (is_stale(op, &plan->equation->diffusivity[op->medium.species], flow))
      PetscCall(diffusion_medium_is_uniform(&op->medium, d, &diffusivity, &velocity)
                    ? set_uniform(op, d, diffusivity, velocity)
                    : set_varying(op, d));
    for (int high = 0; high < 2; high++) {
      if (!op->along[d].loss[high]) continue;
      const DiffusionCondition *side = condition_of_side(plan, op->medium.species, d, high);
      if (is_stale(op, &side->transfer, flow) || is_stale(op, &side->flux, &side->ambient))
        PetscCall(diffusion_medium_on_side(&op->medium, side_planes(op, d), d, high, op->along[d].loss[high],
                                           op->along[d].gain[high]));
    }
  }
  op->current = true;
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_operator_laplacian(DiffusionOperator *op) {
  for (int d = 0; d < op->medium.grid->dimensions; d++) PetscCall(set_uniform(op, d, 1, 0));
  return PETSC_SUCCESS;
}

static void add_side(const DiffusionOperator *op, const DiffusionOperands *operands, int d, int high,
                     DiffusionRange planes, double *out) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionSide side = diffusion_side(grid, planes, d, high);
  const ptrdiff_t skipped = d == grid->last ? 0 : (planes.from - op->planes.from) * (grid->plane / grid->n[d]);
  const double *loss = op->along[d].loss[high] + skipped, *gain = op->along[d].gain[high] + skipped;
  const double *u = field_at(grid, operands->u, planes.from), gained = operands->gains;
  for (ptrdiff_t b = 0, k = 0; b < side.blocks; b++)
    for (ptrdiff_t i = side.first + b * side.pitch, end = i + side.length; i < end; i++, k++)
      out[i] += loss[k] * u[i] - gained * gain[k];
}

static void apply_divergence(const DiffusionOperator *op, const DiffusionOperands *operands, int d,
                             DiffusionRange planes, double *out, bool add) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionDivergence *along = &op->along[d];
  DiffusionField in = operands->u;
  if (along->weights[0]) {
    const DiffusionRange kept = edge_planes(op, d);
    const DiffusionRange edges =
        d == grid->last ? range_within((DiffusionRange){planes.from - 1, planes.to}, kept) : planes;
    DiffusionSweep sweep = diffusion_sweep_along(grid, d, edges, in, op->scratch[2], false);
    for (int m = 0; m < 4 && along->weights[m]; m++)
      sweep.weights[m] = along->weights[m] + (edges.from - kept.from) * grid->plane;
    diffusion_band_apply(&along->fluxes, &sweep);
    in = (DiffusionField){op->scratch[2], edges.from};
  }
  const DiffusionSweep sweep = diffusion_sweep_along(grid, d, planes, in, out, add);
  diffusion_band_apply(&along->differences, &sweep);
  for (int high = 0; high < 2; high++)
    if (along->loss[high]) add_side(op, operands, d, high, planes, out);
}

static void apply_mass(const DiffusionOperator *op, int d, DiffusionRange planes, DiffusionField in, double factor,
                       double *out, bool add) {
  DiffusionSweep sweep = diffusion_sweep_along(op->medium.grid, d, planes, in, out, add);
  sweep.factor = factor;
  diffusion_band_apply(&op->masses[d], &sweep);
}

// All that M_z multiplies: M_y (M_x w + K_x u) + M_x K_y u.
static void apply_across(const DiffusionOperator *op, const DiffusionOperands *operands, DiffusionRange planes,
                         double *out) {
  const bool solid = op->medium.grid->dimensions == 3;
  const DiffusionField part = {solid ? op->scratch[0] : out, planes.from};
  if (operands->w.values) apply_mass(op, 0, planes, operands->w, operands->w_factor, part.values, false);
  if (operands->u.values) apply_divergence(op, operands, 0, planes, part.values, operands->w.values);
  if (solid) apply_mass(op, 1, planes, part, 1, out, false);
  if (!solid || !operands->u.values) return;
  apply_divergence(op, operands, 1, planes, part.values, false);
  apply_mass(op, 0, planes, part, 1, out, true);
}

static void apply_along(DiffusionOperator *op, const DiffusionOperands *operands, DiffusionRange planes, double *out) {
  const DiffusionGrid *grid = op->medium.grid;
  const DiffusionField parts[2] = {{op->scratch[0], planes.from}, {op->scratch[1], planes.from}};
  if (grid->dimensions == 1) {
    if (operands->w.values) apply_mass(op, 0, planes, operands->w, operands->w_factor, out, false);
    if (operands->u.values) apply_divergence(op, operands, 0, planes, out, operands->w.values);
    return;
  }
  apply_mass(op, grid->last, planes, op->across.field, 1, out, false);
  if (!operands->u.values) return;
  apply_divergence(op, operands, grid->last, planes, parts[0].values, false);
  if (grid->dimensions == 3) apply_mass(op, 1, planes, parts[0], 1, parts[1].values, false);
  apply_mass(op, 0, planes, parts[grid->dimensions == 3], 1, out, true);
}

void diffusion_operator_apply(DiffusionOperator *op, const DiffusionOperands *operands, double *result) {
  const DiffusionGrid *grid = op->medium.grid;
  const int reach = op->compact ? 2 : 0;
  window_start(&op->across, op->planes.from);
  for (int from = grid->own.from; from < grid->own.to; from += grid->batch) {
    const DiffusionRange planes = {from, PetscMin(from + grid->batch, grid->own.to)};
    const DiffusionRange fresh = {op->across.end, PetscMin(planes.to + reach, op->planes.to)};
    if (grid->dimensions > 1 && fresh.to > fresh.from) {
      diffusion_window_extend(grid, &op->across, 2 * reach, fresh.to);
      apply_across(op, operands, fresh, field_at(grid, op->across.field, fresh.from));
    }
    apply_along(op, operands, planes, result + (from - grid->own.from) * grid->plane);
  }
}
