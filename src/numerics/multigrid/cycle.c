// The cycle: residuals go down to the coarsest grid, and corrections come up, smoothed on each grid by Jacobi sweeps
// with Chebyshev's weights. Unlike Gauss-Seidel these vectorise, and do not depend on how the grid is cut.
#include "numerics/multigrid/grid.h"

#include <math.h>

PetscErrorCode mg_restrict_solution(Multigrid *multigrid) {
  for (int g = 0; g + 1 < multigrid->mesh.count; g++) {
    MgGrid *grid = multigrid->grids[g];
    PetscCall(mg_restrict_mean(grid, grid->x, grid->coarse->x));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode mg_synchronise(Multigrid *multigrid, bool with_boundary) {
  PetscCall(mg_restrict_solution(multigrid));
  for (int g = multigrid->mesh.count - 1; g >= 0; g--) {
    MgGrid *grid = multigrid->grids[g];
    if (!grid->coarse->auxiliary) {
      PetscCall(mg_copy(&grid->up, grid->coarse->x, grid->parent_values));
      mg_ghosts_set_offsets(grid);
    }
    PetscCall(mg_ghosts_fill(grid, with_boundary, grid->x));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode mg_residual(Multigrid *multigrid, double *norm) {
  double sum = 0;
  PetscCall(mg_synchronise(multigrid, false));
  for (int g = 0; g < multigrid->mesh.count; g++)
    sum += mg_stencil_residual(multigrid->grids[g], multigrid->grids[g]->b, multigrid->has_obstacle);
  if (norm) PetscCallMPI(MPI_Allreduce(&sum, norm, 1, MPI_DOUBLE, MPI_SUM, multigrid->grids[0]->comm));
  return PETSC_SUCCESS;
}

// The sweeps damp the scaled spectrum from `lowest` to 1: all of it on the coarsest grid, and elsewhere the waves of up
// to four cells along any axis. A grid that is hardly stiff needs few of them.
void mg_choose_sweeps(MgGrid *grid, bool is_coarsest) {
  const double stiffness = grid->stencil.stiffness, damping = 0.02; // the share of those waves that may be left
  const int dimensions = grid->layout.dimensions;
  const double share = is_coarsest ? 0 : (grid->stencil.arms.count > dimensions ? 0.5 : 0.8) / dimensions;
  const double lowest = fmax((1 + share * stiffness) / (1 + 2 * stiffness), 0.02);
  const double gain = acosh((1 + lowest) / fmax(1 - lowest, 1e-9)); // of each sweep, as a logarithm
  const int most = is_coarsest ? MG_MAX_SWEEPS : 4;
  const int n = grid->sweeps = (int)fmin(ceil(acosh(1 / damping) / gain), most);
  // The longest step is first, so that the others smooth what an obstacle makes of it. Long and short then alternate.
  for (int s = 0; s < n; s++) {
    const double node = cos(M_PI * ((s % 2 ? s / 2 : n - 1 - s / 2) + 0.5) / n);
    grid->relaxations[s] = 2 / (1 + lowest + (1 - lowest) * node);
  }
}

static PetscErrorCode smooth(MgGrid *grid, bool from_zero) {
  if (from_zero) PetscCall(PetscArrayzero(grid->correction, grid->layout.size));
  for (int s = 0; s < grid->sweeps; s++) {
    if (s > 0 || !from_zero) PetscCall(mg_ghosts_fill(grid, false, grid->correction));
    mg_stencil_sweep(grid, grid->relaxations[s]);
    double *swept = grid->spare;
    grid->spare = grid->correction;
    grid->correction = swept;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode correct(MgGrid *grid) {
  mg_ghosts_fill_sides(grid->coarse, grid->coarse->correction);
  PetscCall(mg_copy(&grid->up, grid->coarse->correction, grid->parent_values));
  mg_prolong(grid);
  if (!grid->coarse->auxiliary) mg_ghosts_set_offsets(grid);
  return smooth(grid, false);
}

static void add_correction(MgGrid *grid) {
  double *restrict x = grid->x;
  const double *correction = grid->correction, *least = grid->least, *obstacle = grid->obstacle;
  const int64_t size = grid->layout.size;
  if (obstacle) // a cell that has reached it must be exactly on it
    for (int64_t i = 0; i < size; i++) x[i] = correction[i] > least[i] ? x[i] + correction[i] : obstacle[i];
  else
    for (int64_t i = 0; i < size; i++) x[i] += correction[i];
}

PetscErrorCode mg_cycle(Multigrid *multigrid) {
  for (int g = 0; g + 1 < multigrid->used; g++) PetscCall(mg_restrict_residual(multigrid->grids[g]));
  PetscCall(smooth(multigrid->grids[multigrid->used - 1], true));
  for (int g = multigrid->used - 2; g >= 0; g--) {
    PetscCall(correct(multigrid->grids[g]));
    if (g < multigrid->mesh.count) add_correction(multigrid->grids[g]);
  }
  return PETSC_SUCCESS;
}
