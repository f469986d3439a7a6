// The V-cycle. The sweeps of a level follow each other through the planes, a batch at a time, so a cycle reads each
// array about twice, and exchanges one halo on the way down and one on the way up.
#include "models/diffusion/box/multigrid/level.h"

void diffusion_mg_restrict(const DiffusionLevel *level, const DiffusionLevel *coarse, int species, DiffusionField from,
                           DiffusionRange planes, DiffusionField to) {
  double *out = field_at(coarse->grid, to, planes.from);
  diffusion_transfer_apply(&level->down, from, planes, out, false, level->scratch);
  diffusion_clear_fixed(coarse->grid, level->plan, species, planes, 1, out);
}

// The roots of Chebyshev's polynomial. Advection makes the eigenvalues complex, and the longer step would amplify them.
static double sweep_weight(const DiffusionLevel *level, int sweep) {
  const double centre = (level->highest + level->lowest) / 2, radius = (level->highest - level->lowest) / 2;
  if (level->peclet > MONOTONE_PECLET && level->highest == 2) return 0.7;
  return 1 / (centre + (sweep ? -radius : radius) * M_SQRT1_2);
}

// The batch at `front`, less a lag, as far as it is within `depth` of the own planes.
static DiffusionRange batch_at(const DiffusionGrid *grid, int front, int lag, int depth) {
  return range_within((DiffusionRange){front - lag, front - lag + grid->batch}, diffusion_reach(grid, depth));
}

static void start_windows(const DiffusionLevel *level, DiffusionWindow *windows, int depth, DiffusionField *fields) {
  for (int s = 0; s < level->species; s++) {
    window_start(&windows[s], diffusion_reach(level->grid, depth).from);
    fields[s] = windows[s].field;
  }
}

static void sweep_into(const DiffusionLevel *level, DiffusionRange planes, const DiffusionField *x, double weight,
                       DiffusionWindow *windows, DiffusionField *fields) {
  if (planes.to == planes.from) return;
  for (int s = 0; s < level->species; s++) {
    diffusion_window_extend(level->grid, &windows[s], 2, planes.to);
    fields[s] = windows[s].field;
  }
  diffusion_mg_sweep(level, planes, x, weight, fields);
}

// Two sweeps from zero; and if there is a coarser level, the residual to it.
static void descend(DiffusionLevel *level, const DiffusionLevel *coarse, const DiffusionField *x) {
  const DiffusionGrid *grid = level->grid;
  const int depth = coarse ? HALO : 1, end = diffusion_reach(grid, 1).to;
  DiffusionField relaxed[MAX_SPECIES], residual[MAX_SPECIES];
  DiffusionRange ready = {0, coarse ? coarse->grid->own.from : 0};
  start_windows(level, level->relaxed, depth, relaxed);
  start_windows(level, level->residual, 1, residual);
  for (int front = diffusion_reach(grid, depth).from; front - 2 < end; front += grid->batch) {
    sweep_into(level, batch_at(grid, front, 0, depth), NULL, sweep_weight(level, 0), level->relaxed, relaxed);
    diffusion_mg_sweep(level, batch_at(grid, front, 1, depth - 1), relaxed, sweep_weight(level, 1), x);
    if (!coarse) continue;
    sweep_into(level, batch_at(grid, front, 2, 1), x, 0, level->residual, residual);
    const DiffusionRange own = coarse->grid->own;
    const int known = level->residual[0].end;
    ready.from = ready.to;
    while (ready.to < own.to && (known == end || level->parents[ready.to - own.from] + 1 < known)) ready.to++;
    for (int s = 0; s < level->species && ready.to > ready.from; s++)
      diffusion_mg_restrict(level, coarse, s, residual[s], ready, coarse->b[s]);
  }
}

// The correction, and two sweeps that end in `result`.
static void ascend(DiffusionLevel *level, const DiffusionLevel *coarse, const DiffusionField *result) {
  const DiffusionGrid *grid = level->grid;
  DiffusionField relaxed[MAX_SPECIES];
  start_windows(level, level->relaxed, 1, relaxed);
  for (int front = diffusion_reach(grid, 2).from; front - 2 < grid->own.to; front += grid->batch) {
    const DiffusionRange planes = batch_at(grid, front, 0, 2);
    for (int s = 0; s < level->species && planes.to > planes.from; s++)
      diffusion_transfer_apply(&level->up, coarse->x[s], planes, field_at(grid, level->x[s], planes.from), true,
                               level->scratch);
    sweep_into(level, batch_at(grid, front, 1, 1), level->x, sweep_weight(level, 1), level->relaxed, relaxed);
    diffusion_mg_sweep(level, batch_at(grid, front, 2, 0), relaxed, sweep_weight(level, 0), result);
  }
}

static PetscErrorCode solve_coarsest(DiffusionLevel *level) {
  const int count = level->species;
  if (!level->packed_b) PetscCall(MatCreateVecs(level->matrix, &level->packed_x, &level->packed_b));
  for (int s = 0; s < count; s++) PetscCall(diffusion_pack(level->grid, level->b[s], s, count, level->packed_b));
  PetscCall(diffusion_mg_solve(level, level->packed_b, level->packed_x));
  for (int s = 0; s < count; s++) PetscCall(diffusion_unpack(level->grid, level->packed_x, s, count, level->x[s]));
  return PETSC_SUCCESS;
}

static PetscErrorCode cycle(const DiffusionMultigrid *multigrid, int l, const DiffusionField *result) {
  DiffusionLevel *level = multigrid->levels[l], *coarse = l + 1 < multigrid->used ? multigrid->levels[l + 1] : NULL;
  if (!coarse && multigrid->factorised) return solve_coarsest(level);
  for (int s = 0; s < level->species; s++) PetscCall(diffusion_fill_halo(level->grid, level->b[s]));
  descend(level, coarse, coarse ? level->x : result);
  if (!coarse) return PETSC_SUCCESS;
  PetscCall(cycle(multigrid, l + 1, coarse->x));
  for (int s = 0; s < level->species; s++) PetscCall(diffusion_fill_halo(coarse->grid, coarse->x[s]));
  ascend(level, coarse, result);
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_mg_apply(DiffusionMultigrid *multigrid, Vec b, Vec x) {
  DiffusionLevel *top = multigrid->levels[0];
  double *values;
  if (multigrid->used == 1 && multigrid->factorised) return diffusion_mg_solve(top, b, x);
  for (int s = 0; s < top->species; s++) PetscCall(diffusion_unpack(top->grid, b, s, top->species, top->b[s]));
  PetscCall(VecGetArrayWrite(x, &values));
  PetscCall(cycle(multigrid, 0, top->species == 1 ? &(DiffusionField){values, top->grid->own.from} : top->x));
  PetscCall(VecRestoreArrayWrite(x, &values));
  for (int s = 0; top->species > 1 && s < top->species; s++)
    PetscCall(diffusion_pack(top->grid, top->x[s], s, top->species, x));
  return PETSC_SUCCESS;
}
