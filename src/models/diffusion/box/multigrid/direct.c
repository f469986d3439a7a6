// A level as a sparse matrix, and its factorisation.
#include "models/diffusion/box/multigrid/level.h"

// Beyond this, MUMPS is quicker than PETSc's own LU, and no rank should hold all the factors.
enum { LARGE = 20000 };

static PetscErrorCode create_matrix(DiffusionLevel *level) {
  const DiffusionGrid *grid = level->grid;
  const PetscInt size = (PetscInt)grid_size(grid, grid->own) * level->species;
  PetscCall(MatCreateAIJ(grid->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE,
                         2 * grid->dimensions + level->species, NULL, 2, NULL, &level->matrix));
  return MatSetOption(level->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE);
}

// `index` counts the own nodes.
static PetscErrorCode add_row(DiffusionLevel *level, ptrdiff_t index, int s) {
  const DiffusionGrid *grid = level->grid;
  const PetscInt number = (PetscInt)(grid->own.from * grid->plane + index), row = number * level->species + s;
  PetscInt columns[6 + MAX_SPECIES], count = 0;
  double values[6 + MAX_SPECIES];
  int node[3] = {0};
  for (int d = 0; d < grid->dimensions; d++) node[d] = (int)(number / grid->stride[d] % grid->n[d]);
  const double *entries = level_line(level, s, node[grid->last], grid->dimensions == 3 ? node[1] : 0) +
                          (grid->dimensions > 1 ? node[0] : 0);
  for (int r = 0; r < level->species; r++) {
    const DiffusionField reaction = level->reaction[s][r];
    if (r != s && !reaction.values) continue;
    columns[count] = row + r - s;
    values[count++] = (reaction.values ? field_own(grid, reaction)[index] : 0) +
                      (r == s ? entries[ENTRY_DIAGONAL] + level->shift * entries[ENTRY_VOLUME * level->pitch] : 0);
  }
  for (int k = 0; k < 2 * grid->dimensions; k++) {
    const int d = k / 2, other = node[d] + (k % 2 ? 1 : -1);
    if (!grid->axes[d].periodic && (other < 0 || other == grid->n[d])) continue;
    const int side = other == 0 ? 0 : other == grid->n[d] - 1 ? 1 : -1;
    const bool to_fixed = side >= 0 && has_value(level->plan, s, d, side);
    columns[count] = row + (PetscInt)((wrap(other, grid->n[d]) - node[d]) * grid->stride[d]) * level->species;
    values[count++] = to_fixed ? 0 : entries[(ENTRY_NEIGHBOURS + k) * level->pitch];
  }
  return MatSetValues(level->matrix, 1, &row, count, columns, values, ADD_VALUES);
}

PetscErrorCode diffusion_mg_assemble(DiffusionLevel *level) {
  PetscCall(level->matrix ? MatZeroEntries(level->matrix) : create_matrix(level));
  for (ptrdiff_t index = 0; index < (ptrdiff_t)grid_size(level->grid, level->grid->own); index++)
    for (int s = 0; s < level->species; s++) PetscCall(add_row(level, index, s));
  PetscCall(MatAssemblyBegin(level->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(level->matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode create_factors(DiffusionLevel *level) {
  const DiffusionGrid *grid = level->grid;
  PetscInt size;
  PetscCall(MatGetSize(level->matrix, &size, NULL));
  PetscCall(PCCreate(grid->comm, &level->factors));
  PetscCall(PCSetOptionsPrefix(level->factors, "coarse_"));
  PetscCall(PCSetOperators(level->factors, level->matrix, level->matrix));
  const bool mumps = PetscDefined(HAVE_MUMPS) && size > LARGE && (grid->dimensions > 1 || comm_size(grid->comm) > 1);
  PC lu = level->factors;
  if (!mumps && comm_size(grid->comm) > 1) {
    KSP inner;
    PetscCall(PCSetType(level->factors, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(level->factors, &inner));
    PetscCall(KSPGetPC(inner, &lu));
  }
  PetscCall(PCSetType(lu, PCLU));
  PetscCall(PCFactorSetMatSolverType(lu, mumps ? MATSOLVERMUMPS : MATSOLVERPETSC));
  PetscCall(PCFactorSetZeroPivot(lu, 0)); // the default is absolute, and would depend on the units
  if (grid->dimensions == 1 && !mumps) PetscCall(PCFactorSetMatOrderingType(lu, MATORDERINGNATURAL));
  return PCSetFromOptions(level->factors);
}

PetscErrorCode diffusion_mg_factorise(DiffusionLevel *level) {
  PCFailedReason reason = PC_NOERROR;
  if (level->factors) PetscCall(PCGetFailedReason(level->factors, &reason));
  if (reason != PC_NOERROR) PetscCall(PCDestroy(&level->factors));
  PetscCall(diffusion_mg_assemble(level));
  if (!level->factors) PetscCall(create_factors(level));
  return PCSetUp(level->factors);
}

PetscErrorCode diffusion_mg_solve(DiffusionLevel *level, Vec b, Vec x) {
  PCFailedReason reason;
  PetscCall(PCGetFailedReason(level->factors, &reason));
  return reason == PC_NOERROR ? PCApply(level->factors, b, x) : VecSet(x, INFINITY);
}
