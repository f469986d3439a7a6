// The multigrid as PETSc objects: a matrix-free operator, a PC that is one cycle, and a KSP that repeats the cycle.
// That KSP measures the residual in the multigrid's norm, and it alone can respect an obstacle. Without one, any Krylov
// method may take its place.
#include "numerics/multigrid/grid.h"

#include <math.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

// Covered cells have no equation. The PC keeps them the means of their children.
static PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
  Multigrid *multigrid;
  const double *in;
  double *out;
  PetscCall(MatShellGetContext(matrix, &multigrid));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  PetscCall(mg_apply(multigrid, in, false, 1, -1, out));
  PetscCall(VecRestoreArrayWrite(y, &out));
  return VecRestoreArrayRead(x, &in);
}

static PetscErrorCode begin(Multigrid *multigrid, Vec b, Vec guess) {
  const double *right, *first = NULL;
  PetscCall(VecGetArrayRead(b, &right));
  if (guess) PetscCall(VecGetArrayRead(guess, &first));
  mg_begin(multigrid, right, first);
  if (guess) PetscCall(VecRestoreArrayRead(guess, &first));
  return VecRestoreArrayRead(b, &right);
}

static PetscErrorCode end(Multigrid *multigrid, Vec x) {
  double *values;
  PetscCall(VecGetArrayWrite(x, &values));
  PetscCall(mg_end(multigrid, values));
  return VecRestoreArrayWrite(x, &values);
}

static PetscErrorCode apply_pc(PC pc, Vec b, Vec x) {
  Multigrid *multigrid;
  PetscCall(MatShellGetContext(pc->pmat, &multigrid));
  PetscCall(begin(multigrid, b, NULL));
  PetscCall(mg_residual(multigrid, NULL));
  PetscCall(mg_cycle(multigrid));
  return end(multigrid, x);
}

static PetscErrorCode view_pc(PC pc, PetscViewer viewer) {
  Multigrid *multigrid;
  PetscBool ascii;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii || !pc->pmat) return PETSC_SUCCESS;
  PetscCall(MatShellGetContext(pc->pmat, &multigrid));
  return mg_view(multigrid, viewer);
}

static PetscErrorCode create_pc(PC pc) {
  pc->ops->apply = apply_pc;
  pc->ops->view = view_pc;
  return PETSC_SUCCESS;
}

// At least one cycle is made: a guess extrapolated from earlier steps is unstable if it is never corrected.
static KSPConvergedReason judge(KSP ksp) {
  if (!isfinite(ksp->rnorm)) return KSP_DIVERGED_NANORINF;
  if (ksp->its > 0 && ksp->rnorm <= ksp->abstol) return KSP_CONVERGED_ATOL;
  if (ksp->its > 0 && ksp->rnorm <= ksp->rtol * ksp->rnorm0) return KSP_CONVERGED_RTOL;
  return ksp->its >= ksp->max_it ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITERATING;
}

static PetscErrorCode solve(KSP ksp) {
  Multigrid *multigrid;
  PetscCall(MatShellGetContext(ksp->pc->pmat, &multigrid));
  PetscCall(begin(multigrid, ksp->vec_rhs, ksp->guess_zero ? NULL : ksp->vec_sol));
  for (ksp->its = 0;; ksp->its++) {
    PetscCall(mg_residual(multigrid, &ksp->rnorm));
    if (ksp->its == 0) ksp->rnorm0 = ksp->rnorm;
    PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
    PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
    ksp->reason = judge(ksp);
    if (ksp->reason) break;
    PetscCall(PetscLogEventBegin(PC_Apply, ksp->pc, 0, 0, 0));
    PetscCall(mg_cycle(multigrid));
    PetscCall(PetscLogEventEnd(PC_Apply, ksp->pc, 0, 0, 0));
  }
  return end(multigrid, ksp->vec_sol);
}

static PetscErrorCode set_up_ksp(KSP ksp) {
  PetscBool ours;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCAMRMG, &ours));
  PetscCheck(ours, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "-ksp_type " KSPCYCLES " needs -pc_type " PCAMRMG "; choose a Krylov method too, or leave both out");
  return PETSC_SUCCESS;
}

static PetscErrorCode create_ksp(KSP ksp) {
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3));
  ksp->ops->setup = set_up_ksp;
  ksp->ops->solve = solve;
  ksp->ops->destroy = KSPDestroyDefault;
  ksp->ops->buildsolution = KSPBuildSolutionDefault;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  return PETSC_SUCCESS;
}

PetscErrorCode mg_ksp_configure(KSP ksp) {
  PC pc;
  PetscCall(PCRegister(PCAMRMG, create_pc));
  PetscCall(KSPRegister(KSPCYCLES, create_ksp));
  PetscCall(KSPSetType(ksp, KSPCYCLES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCAMRMG));
  return KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, 500);
}

PetscErrorCode mg_ksp_attach(KSP ksp, Multigrid *multigrid, Vec model) {
  MPI_Comm comm = PetscObjectComm((PetscObject)ksp);
  PetscInt local, total;
  PetscBool cycles;
  Mat matrix;
  PetscCall(KSPReset(ksp));
  PetscCall(KSPSetFromOptions(ksp)); // after the reset, which drops the viewers
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCYCLES, &cycles));
  PetscCheck(cycles || !multigrid->has_obstacle, comm, PETSC_ERR_SUP,
             "a Krylov method cannot solve a complementarity problem; leave out -ksp_type");
  PetscCall(VecGetLocalSize(model, &local));
  PetscCall(VecGetSize(model, &total));
  PetscCall(MatCreateShell(comm, local, local, total, total, multigrid, &matrix));
  PetscCall(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  return MatDestroy(&matrix);
}
