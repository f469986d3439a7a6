// The hierarchy. It is made only as deep as the shifts so far have needed.
#include "models/diffusion/box/multigrid/level.h"

enum { FEW_VALUES = 120, FEW_IN_A_LINE = 2048 };

static double values_of(const DiffusionLevel *level) {
  return (double)level->grid->plane * level->grid->n[level->grid->last] * level->species;
}

static bool can_factorise(const DiffusionLevel *level) {
  return values_of(level) <= (level->grid->dimensions < 3 ? 1.3e6 : 4e4);
}

// Coarser grids cannot follow strong advection. In time the shift helps, and factorising at each new step would not
// pay.
static bool is_last(const DiffusionMultigrid *multigrid, const DiffusionLevel *level) {
  if (multigrid->direct || multigrid->count == MAX_LEVELS) return true;
  if (level->grid->dimensions == 1) return comm_size(level->grid->comm) == 1 || values_of(level) <= FEW_IN_A_LINE;
  return values_of(level) <= FEW_VALUES ||
         (multigrid->terms->equation->end_time == 0 && level->peclet > MONOTONE_PECLET && can_factorise(level));
}

static PetscErrorCode make_work(DiffusionLevel *level) {
  const DiffusionGrid *grid = level->grid;
  for (int s = 0; s < level->species; s++) {
    PetscCall(diffusion_field_create(grid, &level->b[s]));
    PetscCall(diffusion_field_create(grid, &level->x[s]));
    PetscCall(diffusion_window_create(grid, &level->relaxed[s]));
    PetscCall(diffusion_window_create(grid, &level->residual[s]));
    for (int r = 0; r < level->species; r++)
      if (diffusion_couples(level->terms, s, r)) PetscCall(diffusion_field_create(grid, &level->reaction[s][r]));
  }
  const size_t batch = (grid->batch + 2) * grid->plane;
  const size_t lines = level->species * PetscMax(grid->dimensions > 1 ? grid->n[0] : 0, grid->batch);
  return PetscMalloc3(batch, &level->scratch[0], batch, &level->scratch[1], lines, &level->line_scratch);
}

// Adds a level, on `grid` if it is the first, or finds that the hierarchy is complete.
static PetscErrorCode add_level(DiffusionMultigrid *multigrid, const DiffusionGrid *grid) {
  DiffusionGrid coarse = {0};
  DiffusionLevel *level;
  if (!grid)
    PetscCall(
        diffusion_mg_coarsen(multigrid->levels[multigrid->count - 1], multigrid->count, &multigrid->width, &coarse));
  multigrid->complete = !grid && !coarse.dimensions;
  if (multigrid->complete) return PETSC_SUCCESS;
  PetscCall(PetscNew(&level));
  multigrid->levels[multigrid->count++] = level;
  *level = (DiffusionLevel){grid ? grid : &level->coarse_grid, coarse, multigrid->plan, multigrid->terms,
                            multigrid->terms->equation->species};
  PetscCall(make_work(level));
  PetscCall(diffusion_mg_fill_entries(level, multigrid->t));
  multigrid->complete = level->last = is_last(multigrid, level);
  return multigrid->complete && level->peclet > 0 ? diffusion_mg_fill_entries(level, multigrid->t) : PETSC_SUCCESS;
}

PetscErrorCode diffusion_mg_create(const DiffusionGrid *grid, const DiffusionBoxPlan *plan, const DiffusionTerms *terms,
                                   bool direct, DiffusionMultigrid **multigrid) {
  PetscCall(PetscNew(multigrid));
  **multigrid = (DiffusionMultigrid){plan, terms, direct};
  return add_level(*multigrid, grid);
}

static void destroy_level(DiffusionLevel *level) {
  diffusion_mg_free_entries(level);
  for (int s = 0; s < level->species; s++) {
    (void)PetscFree(level->b[s].values);
    (void)PetscFree(level->x[s].values);
    (void)PetscFree(level->relaxed[s].field.values);
    (void)PetscFree(level->residual[s].field.values);
    for (int r = 0; r < level->species; r++) {
      (void)PetscFree(level->reaction[s][r].values);
      (void)PetscFree(level->inverse[s][r].values);
    }
  }
  (void)PetscFree3(level->scratch[0], level->scratch[1], level->line_scratch);
  (void)PetscFree(level->parents);
  diffusion_transfer_destroy(&level->down);
  diffusion_transfer_destroy(&level->up);
  (void)PCDestroy(&level->factors);
  (void)MatDestroy(&level->matrix);
  (void)VecDestroy(&level->packed_b);
  (void)VecDestroy(&level->packed_x);
  diffusion_grid_destroy(&level->coarse_grid);
  (void)PetscFree(level);
}

void diffusion_mg_destroy(DiffusionMultigrid **multigrid) {
  if (!*multigrid) return;
  for (int l = 0; l < (*multigrid)->count; l++) destroy_level((*multigrid)->levels[l]);
  (void)PetscFree(*multigrid);
}

// Returns the fastest growth on this rank.
static double weigh_slopes(const DiffusionLevel *level, int s, const double *slopes, DiffusionField reaction) {
  const DiffusionGrid *grid = level->grid;
  const ptrdiff_t size = (ptrdiff_t)grid_size(grid, grid->own), count = grid->dimensions == 1 ? size : grid->n[0];
  double *out = field_own(grid, reaction), growth = 0;
  for (ptrdiff_t first = 0; first < size; first += count) {
    const int plane = grid->own.from + (int)(first / grid->plane), line = (int)(first % grid->plane / grid->n[0]);
    const double *volumes = level_line(level, s, plane, line) + ENTRY_VOLUME * level->pitch;
#pragma omp simd reduction(max : growth)
    for (ptrdiff_t i = 0; i < count; i++) {
      out[first + i] = -volumes[i] * slopes[first + i];
      growth = slopes[first + i] > growth ? slopes[first + i] : growth;
    }
  }
  return growth;
}

// Sets a level's reactions from the slopes, or from the level above.
static PetscErrorCode set_reactions(DiffusionMultigrid *multigrid, int l, const DiffusionLinearisation *at,
                                    double *growth) {
  DiffusionLevel *level = multigrid->levels[l];
  const DiffusionRange own = level->grid->own;
  for (int k = 0; k < level->species * level->species; k++) {
    const int s = k / level->species, r = k % level->species;
    if (!level->reaction[s][r].values) continue;
    if (l == 0) {
      const double fastest = weigh_slopes(level, s, at->slopes[s][r], level->reaction[s][r]);
      if (r == s) *growth = fmax(*growth, fastest);
    } else {
      const DiffusionLevel *fine = multigrid->levels[l - 1];
      for (int from = own.from; from < own.to; from += fine->grid->batch)
        diffusion_mg_restrict(fine, level, s, fine->reaction[s][r],
                              (DiffusionRange){from, PetscMin(from + fine->grid->batch, own.to)},
                              level->reaction[s][r]);
    }
    PetscCall(diffusion_fill_halo(level->grid, level->reaction[s][r]));
  }
  if (l == 0 && multigrid->terms->reacts)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, growth, 1, MPI_DOUBLE, MPI_MAX, level->grid->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_mg_update(DiffusionMultigrid *multigrid, const DiffusionLinearisation *at) {
  double growth = 0;
  if (multigrid->terms->operator_changes && at->t != multigrid->t) {
    multigrid->t = at->t;
    for (int l = 0; l < multigrid->count; l++) PetscCall(diffusion_mg_fill_entries(multigrid->levels[l], at->t));
  }
  for (int l = 0;; l++) {
    DiffusionLevel *level = multigrid->levels[l];
    level->shift = at->shift;
    PetscCall(set_reactions(multigrid, l, at, &growth));
    const double damping = at->shift - growth;
    const bool smooth_enough = damping >= level->stiffness / 2 && !(level->last && l == 0);
    const double spread = level->stiffness / (level->stiffness + damping);
    level->lowest = smooth_enough ? 1 - spread : 1.0 / level->grid->dimensions;
    level->highest = smooth_enough ? 1 + spread : 2;
    if (!smooth_enough && l == multigrid->count - 1 && !multigrid->complete) PetscCall(add_level(multigrid, NULL));
    // A grid too coarse for the waves of a growing mode would amplify them.
    multigrid->factorised =
        !smooth_enough &&
        (l == multigrid->count - 1 || (-damping > multigrid->levels[l + 1]->stiffness / 20 && can_factorise(level)));
    multigrid->used = l + 1;
    if (multigrid->factorised) return diffusion_mg_factorise(level);
    if (multigrid->terms->reacts) PetscCall(diffusion_mg_invert_blocks(level));
    if (smooth_enough) return PETSC_SUCCESS;
  }
}

PetscErrorCode diffusion_mg_matrix(DiffusionMultigrid *multigrid, Mat *matrix) {
  PetscCall(diffusion_mg_assemble(multigrid->levels[0]));
  *matrix = multigrid->levels[0]->matrix;
  return PETSC_SUCCESS;
}
