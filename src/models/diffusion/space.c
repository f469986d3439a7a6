#include "models/diffusion/space.h"

PetscErrorCode diffusion_space_create(const FoveaSetup *setup, const DiffusionTerms *terms, DiffusionSpace **space) {
  const DiffusionSettings *settings = setup->settings;
  PetscCall(PetscCalloc(settings->space->bytes, space));
  **space = (DiffusionSpace){settings->space, setup->comm, settings, terms->equation, terms, terms->equation->species};
  return settings->space->set_up(*space, setup);
}

void diffusion_space_destroy(DiffusionSpace **space) {
  if (!*space) return;
  (*space)->type->destroy(*space);
  (void)MatDestroy(&(*space)->jacobian);
  (void)VecDestroy(&(*space)->volumes);
  (void)VecDestroy(&(*space)->free);
  (void)DMDestroy(&(*space)->dm);
  (void)PetscFree(*space);
}

PetscErrorCode diffusion_integrals(const DiffusionSpace *space, Vec u, double integrals[MAX_SPECIES], double *volume) {
  const int count = space->species;
  double sums[MAX_SPECIES + 1] = {0};
  const double *values, *volumes;
  PetscInt size;
  PetscCall(VecGetLocalSize(u, &size));
  PetscCall(VecGetArrayRead(u, &values));
  PetscCall(VecGetArrayRead(space->volumes, &volumes));
  for (int s = 0; s < count; s++) {
    double sum = 0, total = 0;
#pragma omp simd reduction(+ : sum, total)
    for (PetscInt i = s; i < size; i += count) sum += volumes[i] * values[i], total += volumes[i];
    sums[s] = sum;
    sums[count] = total;
  }
  PetscCall(VecRestoreArrayRead(space->volumes, &volumes));
  PetscCall(VecRestoreArrayRead(u, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, count + 1, MPI_DOUBLE, MPI_SUM, space->comm));
  for (int s = 0; s < count; s++) integrals[s] = sums[s];
  *volume = sums[count];
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_check_residual(DiffusionSpace *space, Vec residual, const char *when) {
  const double *values;
  double point[3] = {0};
  PetscInt first, end, bad;
  PetscCall(VecGetOwnershipRange(residual, &first, &end));
  PetscCall(VecGetArrayRead(residual, &values));
  for (bad = first; bad < end && isfinite(values[bad - first]);) bad++;
  PetscCall(VecRestoreArrayRead(residual, &values));
  if (bad == end) bad = PETSC_MAX_INT;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPIU_INT, MPI_MIN, space->comm));
  if (bad == PETSC_MAX_INT) return PETSC_SUCCESS;
  if (space->type->locate) PetscCall(space->type->locate(space, bad, point));
  SETERRQ(space->comm, PETSC_ERR_USER_INPUT, "%s: is not finite near %s %s",
          space->equation->source[bad % space->species].key, phrase_of_position(space->dimensions, point).chars, when);
}
