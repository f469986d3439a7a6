// The hierarchy of grids, and the passage of values between global vectors and its work arrays.
#include "numerics/multigrid/grid.h"

#include <inttypes.h>
#include <math.h>

// Below this stiffness a few sweeps solve a grid's equations, so that no coarser grid is needed.
static const double mild_stiffness = 1.5;

// Visits the rows of this rank's cells. `grid` holds the `n` cells from `at` on, and a global vector from `flat` on.
#define EACH_ROW(multigrid, ...)                                                                                       \
  for (int64_t g_ = (multigrid)->mesh.count - 1, flat = 0; g_ >= 0; g_--) {                                            \
    const MgGrid *grid = (multigrid)->grids[g_];                                                                       \
    for (int b_ = grid->layout.first; b_ < grid->layout.end; b_++) {                                                   \
      const AmrBox box_ = grid->layout.boxes[b_];                                                                      \
      const int n = amr_box_size(box_, 0);                                                                             \
      AMR_EACH_ROW(box_, j_, k_) {                                                                                     \
        const int64_t at = mg_index(&grid->layout, b_, box_.lo[0], j_, k_);                                            \
        _Pragma("omp simd") for (int i = 0; i < n; i++) { __VA_ARGS__; }                                               \
        flat += n;                                                                                                     \
      }                                                                                                                \
    }                                                                                                                  \
  }

PetscErrorCode mg_create(const AmrMesh *mesh, bool has_obstacle, Multigrid **result) {
  Multigrid *multigrid;
  PetscCall(PetscNew(&multigrid));
  *result = multigrid;
  *multigrid = (Multigrid){amr_mesh_retain(mesh), has_obstacle, mesh->count};
  for (int g = 0; g < mesh->count; g++) {
    PetscCall(mg_grid_create_on_level(mesh->levels[mesh->count - 1 - g], has_obstacle, &multigrid->grids[g]));
    PetscCall(mg_ghosts_find(multigrid->grids[g]));
    if (g > 0) PetscCall(mg_grid_connect(multigrid->grids[g - 1], multigrid->grids[g]));
  }
  return mg_set_weights(multigrid, NULL);
}

PetscErrorCode mg_destroy(Multigrid **multigrid) {
  if (!*multigrid) return PETSC_SUCCESS;
  for (int g = 0; g < (*multigrid)->count; g++) PetscCall(mg_grid_destroy(&(*multigrid)->grids[g]));
  amr_mesh_release(&(*multigrid)->mesh);
  return PetscFree(*multigrid);
}

PetscErrorCode mg_view(const Multigrid *multigrid, PetscViewer viewer) {
  PetscCall(PetscViewerASCIIPrintf(viewer, "  Chebyshev-Jacobi smoothing%s\n",
                                   multigrid->has_obstacle ? ", projected on an obstacle" : ""));
  for (int g = 0; g < multigrid->used; g++) {
    const MgGrid *grid = multigrid->grids[g];
    int64_t cells = 0;
    for (int b = 0; b < grid->layout.count; b++) cells += amr_box_cells(grid->layout.boxes[b]);
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %" PRId64 " cells in %d boxes, stiffness %.3g, %d sweeps\n",
                                     grid->auxiliary ? "DMDA" : "mesh level", cells, grid->layout.count,
                                     grid->stencil.stiffness, grid->sweeps));
  }
  return PETSC_SUCCESS;
}

static bool needs_coarser(const MgGrid *grid) {
  int narrowest = grid->extent.hi[0];
  for (int d = 1; d < grid->layout.dimensions; d++) narrowest = PetscMin(narrowest, grid->extent.hi[d]);
  return !grid->auxiliary || (grid->stencil.stiffness > mild_stiffness && narrowest > 2);
}

PetscErrorCode mg_set_operator(Multigrid *multigrid, const MgOperator *op, double step) {
  for (int g = 0;; g++) {
    if (g == multigrid->count) {
      PetscCall(mg_grid_create_below(multigrid->grids[g - 1], &multigrid->grids[multigrid->count++]));
      PetscCall(mg_ghosts_find(multigrid->grids[g]));
      PetscCall(mg_grid_connect(multigrid->grids[g - 1], multigrid->grids[g]));
    }
    PetscCall(mg_stencil_set(multigrid->grids[g], op, step));
    multigrid->used = g + 1;
    const bool is_coarsest = !needs_coarser(multigrid->grids[g]);
    mg_choose_sweeps(multigrid->grids[g], is_coarsest);
    if (is_coarsest) return PETSC_SUCCESS;
  }
}

PetscErrorCode mg_set_weights(Multigrid *multigrid, const double *weights) {
  EACH_ROW(multigrid, grid->weight[at + i] = weights ? PetscMax(weights[flat + i], 1e-150) : 1)
  for (int g = 0; g + 1 < multigrid->mesh.count; g++) {
    MgGrid *grid = multigrid->grids[g];
    PetscCall(PetscArrayzero(grid->parent_values, grid->parents.size));
    PetscCall(mg_copy(&grid->down, grid->parent_values, grid->coarse->weight));
  }
  return PETSC_SUCCESS;
}

void mg_set_boundary(Multigrid *multigrid, MgBoundaryFunction *boundary, void *context) {
  for (int g = 0; g < multigrid->mesh.count; g++) mg_ghosts_set_boundary(multigrid->grids[g], boundary, context);
}

void mg_set_obstacle(Multigrid *multigrid, const double *obstacle, const double *base){
    EACH_ROW(multigrid, grid->obstacle[at + i] = obstacle[flat + i] - (base ? base[flat + i] : 0))}

PetscErrorCode mg_apply(Multigrid *multigrid, const double *u, bool with_boundary, double identity, double factor,
                        double *result) {
  EACH_ROW(multigrid, grid->x[at + i] = u[flat + i])
  PetscCall(mg_synchronise(multigrid, with_boundary));
  for (int g = 0; g < multigrid->mesh.count; g++)
    mg_stencil_residual(multigrid->grids[g], multigrid->grids[g]->x, false);
  EACH_ROW(multigrid,
           result[flat + i] = (grid->weight[at + i] > 0 ? identity : 0) * u[flat + i] + factor * grid->residual[at + i])
  return PETSC_SUCCESS;
}

void mg_begin(Multigrid *multigrid, const double *b, const double *guess) {
  EACH_ROW(multigrid, grid->b[at + i] = b[flat + i], grid->x[at + i] = guess ? guess[flat + i] : 0)
  for (int g = 0; multigrid->has_obstacle && g < multigrid->mesh.count; g++) {
    const MgGrid *grid = multigrid->grids[g];
    for (int64_t i = 0; i < grid->layout.size; i++) grid->x[i] = PetscMax(grid->x[i], grid->obstacle[i]);
  }
}

PetscErrorCode mg_end(Multigrid *multigrid, double *x) {
  PetscCall(mg_restrict_solution(multigrid));
  EACH_ROW(multigrid, x[flat + i] = grid->x[at + i])
  return PETSC_SUCCESS;
}

void mg_evaluate(const AmrMesh *mesh, MgRowFunction *function, void *context, double *values) {
  for (int l = 0; l < mesh->count; l++) {
    const AmrLevel *level = mesh->levels[l];
    MgGrid grid = {0};
    for (int d = 0; d < level->domain.dimensions; d++)
      grid.lower[d] = level->domain.lower[d], grid.spacing[d] = amr_domain_spacing(&level->domain, l, d);
    for (int b = level->first; b < level->end; b++) {
      AMR_EACH_ROW(level->boxes[b], j, k) {
        const MgRow row = mg_grid_row(&grid, level->boxes[b], j, k);
        function(context, &row, values);
        values += row.count;
      }
    }
  }
}
