// The cycle: residuals go down to the coarsest grid, and corrections come up, smoothed on each grid by Jacobi sweeps
// with Chebyshev's weights. Unlike Gauss-Seidel these vectorise, and do not depend on how the grid is cut.
#include "numerics/multigrid/grid.h"

#include <math.h>

static PetscErrorCode restrict_solution(Multigrid *multigrid) {
  PetscFunctionBegin;
  for (int g = 0; g + 1 < multigrid->mesh.count; g++) {
    MgGrid *grid = multigrid->grids[g];
    PetscCall(mg_restrict_mean(grid, grid->x, grid->coarse->x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Sets the covered and the ghost cells of x.
PetscErrorCode mg_synchronise(Multigrid *multigrid, bool with_boundary) {
  PetscFunctionBegin;
  PetscCall(restrict_solution(multigrid));
  for (int g = multigrid->mesh.count - 1; g >= 0; g--) {
    MgGrid *grid = multigrid->grids[g];
    if (g + 1 < multigrid->mesh.count) PetscCall(mg_copy(&grid->up, grid->coarse->x, grid->parent_values));
    mg_ghosts_set_offsets(grid, with_boundary);
    PetscCall(mg_ghosts_fill(grid, grid->x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode multigrid_residual(Multigrid *multigrid, double *norm) {
  double sum = 0;
  PetscFunctionBegin;
  PetscCall(mg_synchronise(multigrid, false));
  for (int g = 0; g < multigrid->mesh.count; g++)
    sum += mg_stencil_residual(multigrid->grids[g], multigrid->grids[g]->b, multigrid->has_obstacle);
  if (norm) PetscCallMPI(MPI_Allreduce(&sum, norm, 1, MPI_DOUBLE, MPI_SUM, multigrid->grids[0]->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Damps the part of the scaled spectrum from `lowest` to 1.
static PetscErrorCode smooth(MgGrid *grid, double lowest) {
  // The cosines of Chebyshev's nodes. The longest step is first, so that the others smooth what an obstacle makes of
  // it.
  static const double nodes[MG_SWEEPS] = {-0.9238795325112867, 0.9238795325112867, -0.3826834323650898,
                                          0.3826834323650898};
  PetscFunctionBegin;
  for (int s = 0; s < MG_SWEEPS; s++) {
    PetscCall(mg_ghosts_fill(grid, grid->correction));
    mg_stencil_sweep(grid, 2 / (1 + lowest + (1 - lowest) * nodes[s]));
    double *swept = grid->spare;
    grid->spare = grid->correction;
    grid->correction = swept;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_coarsest(MgGrid *grid) {
  const double stiffness = grid->stencil.stiffness;
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(grid->correction, grid->layout.size));
  // A grid that is still stiff is only a few cells wide.
  for (int pass = 0; pass < (stiffness > 2 ? 4 : 1); pass++)
    PetscCall(smooth(grid, fmax(1 / (1 + 2 * stiffness), 0.1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The smoother answers for waves of up to four cells along any axis.
static PetscErrorCode correct(MgGrid *grid) {
  const double stiffness = grid->stencil.stiffness;
  const int dimensions = grid->layout.dimensions;
  const double share = (grid->stencil.arms > dimensions ? 0.5 : 0.8) / dimensions;
  PetscFunctionBegin;
  PetscCall(mg_ghosts_fill(grid->coarse, grid->coarse->correction));
  PetscCall(mg_copy(&grid->up, grid->coarse->correction, grid->parent_values));
  mg_prolong(grid);
  if (!grid->coarse->auxiliary) mg_ghosts_set_offsets(grid, false);
  PetscCall(smooth(grid, (1 + share * stiffness) / (1 + 2 * stiffness)));
  PetscFunctionReturn(PETSC_SUCCESS);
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

PetscErrorCode multigrid_cycle(Multigrid *multigrid) {
  PetscFunctionBegin;
  for (int g = 0; g + 1 < multigrid->used; g++) PetscCall(mg_restrict_residual(multigrid->grids[g]));
  PetscCall(solve_coarsest(multigrid->grids[multigrid->used - 1]));
  for (int g = multigrid->used - 2; g >= 0; g--) {
    PetscCall(correct(multigrid->grids[g]));
    if (g < multigrid->mesh.count) add_correction(multigrid->grids[g]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
