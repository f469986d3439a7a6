#include "models/diffusion/solvers/linear.h"

enum { RESTART = 20, MOST_ITERATIONS = 200 };

// Empirical margins for the error of a solve. Multigrid nearly turns the residual into the error, but a norm gives only
// its root mean square; and a poor preconditioner could make the first norm look small enough.
static const double PEAK_OVER_RMS = 10, LEAST_REDUCTION = 1e-3;

PetscErrorCode diffusion_add_sinks(const DiffusionLinear *linear, Vec u, const double *means, Vec result) {
  const DiffusionSpace *space = linear->space;
  double integrals[MAX_SPECIES], volume, *values;
  const double *volumes;
  PetscInt size;
  if (linear->pull == 0) return PETSC_SUCCESS;
  PetscCall(diffusion_integrals(space, u, integrals, &volume));
  PetscCall(VecGetLocalSize(u, &size));
  PetscCall(VecGetArray(result, &values));
  PetscCall(VecGetArrayRead(space->volumes, &volumes));
  for (int s = 0; s < space->species; s++) {
    const double sink = linear->pull * (integrals[s] / volume - (means ? means[s] : 0));
    for (PetscInt i = s; linear->floats[s] && i < size; i += space->species) values[i] += sink * volumes[i];
  }
  PetscCall(VecRestoreArrayRead(space->volumes, &volumes));
  return VecRestoreArray(result, &values);
}

static PetscErrorCode multiply_floating(Mat matrix, Vec x, Vec result) {
  DiffusionLinear *linear;
  PetscCall(MatShellGetContext(matrix, &linear));
  PetscCall(MatMult(linear->space->jacobian, x, result));
  PetscCall(linear->space->type->mass(linear->space, x, linear->work));
  PetscCall(VecAXPY(result, -linear->pull, linear->work));
  return diffusion_add_sinks(linear, x, NULL, result);
}

static PetscErrorCode test_convergence(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                       void *context) {
  DiffusionLinear *linear = context;
  PetscInt size;
  PetscReal relative;
  PetscCall(VecGetSize(linear->space->volumes, &size));
  PetscCall(KSPGetTolerances(ksp, &relative, NULL, NULL, NULL)); // 0, unless -ksp_rtol gives it
  const double error = PEAK_OVER_RMS * norm / sqrt((double)size);
  if (iteration == 0) linear->first_norm = norm;
  const bool met = relative > 0 ? norm <= relative * linear->first_norm
                                : norm <= linear->relative * linear->first_norm || error <= linear->negligible ||
                                      (error <= linear->goal && norm <= LEAST_REDUCTION * linear->first_norm);
  *reason = !isfinite(norm) ? KSP_DIVERGED_NANORINF : met ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  if (iteration > 0) linear->iterations++;
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_linear_renew(DiffusionLinear *linear) {
  DiffusionSpace *space = linear->space;
  PC pc;
  PetscCall(KSPDestroy(&linear->ksp));
  PetscCall(KSPCreate(space->comm, &linear->ksp));
  PetscCall(KSPSetOperators(linear->ksp, linear->matrix, space->approximation));
  PetscCall(KSPSetType(linear->ksp, space->symmetric && !space->terms->reacts && !linear->direct ? KSPCG : KSPGMRES));
  PetscCall(KSPGMRESSetRestart(linear->ksp, RESTART));
  PetscCall(KSPSetTolerances(linear->ksp, 0, 0, PETSC_DEFAULT, MOST_ITERATIONS));
  PetscCall(KSPSetConvergenceTest(linear->ksp, test_convergence, linear, NULL));
  PetscCall(KSPGetPC(linear->ksp, &pc));
  PetscCall(space->type->precondition(space, linear->direct, pc));
  return KSPSetFromOptions(linear->ksp);
}

PetscErrorCode diffusion_linear_prepare(DiffusionLinear *linear, double t, Vec u, double shift) {
  DiffusionSpace *space = linear->space;
  PetscInt size;
  PetscCall(space->type->linearise(space, t, u, shift + linear->pull));
  if (linear->ksp) return PETSC_SUCCESS;
  linear->direct |= space->settings->direct;
  linear->matrix = space->jacobian;
  if (linear->pull > 0) {
    PetscCall(VecDuplicate(u, &linear->work));
    PetscCall(VecGetLocalSize(u, &size));
    PetscCall(MatCreateShell(space->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, linear, &linear->matrix));
    PetscCall(MatShellSetOperation(linear->matrix, MATOP_MULT, (void (*)(void))multiply_floating));
  }
  return diffusion_linear_renew(linear);
}

PetscErrorCode diffusion_linear_fall_back(DiffusionLinear *linear, bool *fell) {
  PetscInt size;
  PetscCall(VecGetSize(linear->space->volumes, &size));
  *fell = linear->may_fall_back && !linear->direct && size <= (linear->space->dimensions < 3 ? 5000000 : 300000);
  if (!*fell) return PETSC_SUCCESS;
  linear->direct = true;
  return diffusion_linear_renew(linear);
}

PetscErrorCode diffusion_linear_run(DiffusionLinear *linear, Vec b, Vec x, bool *solved) {
  KSPConvergedReason reason;
  PetscReal norm;
  bool fell = false;
  PetscCall(KSPSolve(linear->ksp, b, x));
  PetscCall(KSPGetConvergedReason(linear->ksp, &reason));
  *solved = reason > 0;
  if (*solved) return PETSC_SUCCESS;
  PetscCall(VecNorm(b, NORM_2, &norm));
  if (isfinite(norm)) PetscCall(diffusion_linear_fall_back(linear, &fell));
  return fell ? diffusion_linear_run(linear, b, x, solved) : PETSC_SUCCESS;
}

void diffusion_linear_destroy(DiffusionLinear *linear) {
  (void)KSPDestroy(&linear->ksp);
  if (linear->work) (void)MatDestroy(&linear->matrix);
  (void)VecDestroy(&linear->work);
}
