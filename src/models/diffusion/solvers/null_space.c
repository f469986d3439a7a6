// Finds the species of a steady problem that are known only up to a constant.
#include "models/diffusion/data_resolution.h"
#include "models/diffusion/solvers/steady.h"

double diffusion_slowest_rate(const DiffusionSpace *space) {
  double length = 0, least = INFINITY;
  for (int d = 0; d < space->dimensions; d++) length = fmax(length, space->upper[d] - space->lower[d]);
  for (int s = 0; s < space->species; s++)
    if (space->diffusivity[s] > 0) least = fmin(least, space->diffusivity[s]);
  return isfinite(least) ? least / (length * length) : 1;
}

static bool is_free_of_divergence(const DiffusionSpace *space) {
  enum { SAMPLES = 64 };
  double sums[SAMPLES] = {0}, largest = 0;
  for (int d = 0; d < space->equation->velocity_count; d++) {
    FoveaFormula *slope = fovea_formula_derivative(space->equation->velocity[d].formula, d);
    for (int k = 0; k < SAMPLES; k++) {
      double variables[VARIABLE_COUNT] = {0};
      for (int e = 0; e < space->dimensions; e++)
        variables[e] = space->lower[e] + diffusion_quasirandom(k, e) * (space->upper[e] - space->lower[e]);
      const double value = fovea_formula_at(slope, variables);
      sums[k] += value;
      largest = fmax(largest, fabs(value));
    }
    fovea_formula_free(slope);
  }
  for (int k = 0; k < SAMPLES; k++)
    if (fabs(sums[k]) > 1e-10 * largest) return false;
  return true;
}

PetscErrorCode diffusion_sum_residual(DiffusionSpace *space, double level, double sums[2][MAX_SPECIES]) {
  const int count = space->species;
  SCOPED(Vec) u = NULL;
  SCOPED(Vec) residual = NULL;
  double *values;
  PetscInt first, end;
  PetscCall(VecDuplicate(space->volumes, &u));
  PetscCall(VecDuplicate(space->volumes, &residual));
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  PetscCall(VecGetArrayWrite(u, &values));
  for (PetscInt i = first; i < end; i++)
    values[i - first] = isnan(level) ? diffusion_quasirandom((int)(i % 9973), 0) : level;
  PetscCall(VecRestoreArrayWrite(u, &values));
  PetscCall(space->type->impose(space, 0, false, u));
  PetscCall(space->type->residual(space, 0, u, NULL, residual));
  PetscCall(VecGetArray(residual, &values));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = sums[1][s] = 0;
  for (PetscInt i = 0; i < end - first; i++) sums[0][i % count] += values[i], sums[1][i % count] += fabs(values[i]);
  PetscCall(VecRestoreArray(residual, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * MAX_SPECIES, MPI_DOUBLE, MPI_SUM, space->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_find_null_space(DiffusionLinear *linear, bool *closed) {
  DiffusionSpace *space = linear->space;
  double at_zero[2][MAX_SPECIES], elsewhere[2][MAX_SPECIES];
  int floating = -1;
  for (int s = 0; s < space->species; s++)
    if (diffusion_may_float(space, s)) floating = s;
  *closed = true;
  if (floating >= 0 && space->equation->velocity_count) {
    PetscCall(diffusion_sum_residual(space, 0, at_zero));
    PetscCall(diffusion_sum_residual(space, NAN, elsewhere));
    *closed = fabs(elsewhere[0][floating] - at_zero[0][floating]) <= 1e-12 * elsewhere[1][floating];
  }
  // Flow through the boundary pins the constant, unless it carries a constant unchanged.
  if (floating < 0 || !(*closed || is_free_of_divergence(space))) return PETSC_SUCCESS;
  for (int s = 0; s < space->species; s++) linear->floats[s] = diffusion_may_float(space, s);
  linear->pull = diffusion_slowest_rate(space);
  return PETSC_SUCCESS;
}
