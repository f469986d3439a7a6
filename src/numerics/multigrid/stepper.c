// Each solve is for the increment, (I - step L) du = dt L u, so that its sides are zero and its rounding is small.
#include "numerics/multigrid/stepper.h"

#include "numerics/amr/dm.h"
#include "numerics/approximation/lagrange.h"
#include "numerics/multigrid/grid.h"

#include <petsc/private/tsimpl.h>

typedef struct {
  MgProblem problem;
  KSP ksp;
  Multigrid *multigrid;
  Vec right, increment;
  bool fresh;
  // Of the step in progress.
  bool damped;
  double to;
  MgHistory *history;
} Stepper;

static PetscErrorCode set_right_side(TS ts, MgStage stage) {
  Stepper *stepper = ts->data;
  PetscCall(VecGetArrayRead(ts->vec_sol, &stage.u));
  PetscCall(VecGetArray(stepper->right, &stage.scratch));
  PetscCall(stepper->problem.prepare(stepper->problem.context, stepper->multigrid, &stage));
  PetscCall(mg_apply(stepper->multigrid, stage.u, true, 0, stepper->damped ? 1 : 2, stage.scratch));
  PetscCall(VecRestoreArray(stepper->right, &stage.scratch));
  PetscCall(VecRestoreArrayRead(ts->vec_sol, &stage.u));
  stepper->fresh = false;
  return PETSC_SUCCESS;
}

// The polynomial through the history's rates, at `time`, times `length`.
static PetscErrorCode guess_increment(Stepper *stepper, double time, double length) {
  const MgHistory *history = stepper->history;
  const double *rates[MG_HISTORY];
  double weights[MG_HISTORY] = {0}, *guess;
  PetscInt n;
  for (int a = 0; a < history->count; a++) {
    lagrange_taylor((int)history->count, history->times, a, time, 1, &weights[a]);
    weights[a] *= length;
  }
  PetscCall(VecGetLocalSize(stepper->increment, &n));
  PetscCall(VecGetArrayWrite(stepper->increment, &guess));
  for (int a = 0; a < MG_HISTORY; a++) PetscCall(VecGetArrayRead(history->rates[a], &rates[a]));
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) {
    double sum = 0;
    for (int a = 0; a < MG_HISTORY; a++) sum += weights[a] * rates[a][i];
    guess[i] = sum;
  }
  for (int a = 0; a < MG_HISTORY; a++) PetscCall(VecRestoreArrayRead(history->rates[a], &rates[a]));
  return VecRestoreArrayWrite(stepper->increment, &guess);
}

static PetscErrorCode accept_increment(TS ts, double time, double length) {
  Stepper *stepper = ts->data;
  MgHistory *history = stepper->history;
  Vec newest = history->rates[MG_HISTORY - 1];
  const double *increment, inverse = 1 / length;
  double *u, *rate;
  PetscInt n;
  for (int a = MG_HISTORY - 1; a > 0; a--)
    history->rates[a] = history->rates[a - 1], history->times[a] = history->times[a - 1];
  history->rates[0] = newest, history->times[0] = time;
  history->count = stepper->damped ? 1 : PetscMin(history->count + 1, MG_HISTORY);
  PetscCall(VecGetLocalSize(newest, &n));
  PetscCall(VecGetArrayRead(stepper->increment, &increment));
  PetscCall(VecGetArray(ts->vec_sol, &u));
  PetscCall(VecGetArrayWrite(newest, &rate));
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) u[i] += increment[i], rate[i] = inverse * increment[i];
  PetscCall(VecRestoreArrayWrite(newest, &rate));
  PetscCall(VecRestoreArray(ts->vec_sol, &u));
  return VecRestoreArrayRead(stepper->increment, &increment);
}

// Another KSP's norm is not the one that the problem's tolerance is meant for, so it keeps its own tolerances.
static PetscErrorCode solve_stage(TS ts, double from, double to) {
  Stepper *stepper = ts->data;
  const double length = to - from, time = stepper->damped ? to : from + length / 2;
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscBool cycles;
  PetscCall(set_right_side(ts, (MgStage){from, to, stepper->damped ? length : length / 2, time, stepper->fresh}));
  PetscCall(guess_increment(stepper, time, length));
  PetscCall(PetscObjectTypeCompare((PetscObject)stepper->ksp, KSPCYCLES, &cycles));
  if (cycles)
    PetscCall(KSPSetTolerances(stepper->ksp, PETSC_DEFAULT, stepper->problem.tolerance * length, PETSC_DEFAULT,
                               PETSC_DEFAULT));
  PetscCall(KSPSolve(stepper->ksp, stepper->right, stepper->increment));
  PetscCall(KSPGetConvergedReason(stepper->ksp, &reason));
  PetscCall(KSPGetIterationNumber(stepper->ksp, &iterations));
  ts->ksp_its += iterations;
  PetscCheck(reason > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_NOT_CONVERGED,
             "the multigrid did not converge (%s) in the step from %g to %g; take shorter steps",
             KSPConvergedReasons[reason], from, to);
  return accept_increment(ts, time, length);
}

static PetscErrorCode step(TS ts) {
  const Stepper *stepper = ts->data;
  const double middle = stepper->damped ? 0.5 * (ts->ptime + stepper->to) : ts->ptime;
  if (stepper->damped) PetscCall(solve_stage(ts, ts->ptime, middle));
  PetscCall(solve_stage(ts, middle, stepper->to));
  ts->ptime = stepper->to;
  return PETSC_SUCCESS;
}

static PetscErrorCode set_up(TS ts) {
  Stepper *stepper = ts->data;
  PetscCall(mg_create(amr_dm_mesh(ts->dm), stepper->problem.has_obstacle, &stepper->multigrid));
  PetscCall(VecDuplicate(ts->vec_sol, &stepper->right));
  PetscCall(VecDuplicate(ts->vec_sol, &stepper->increment));
  PetscCall(mg_ksp_attach(stepper->ksp, stepper->multigrid, ts->vec_sol));
  stepper->fresh = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode reset(TS ts) {
  Stepper *stepper = ts->data;
  PetscCall(mg_destroy(&stepper->multigrid));
  PetscCall(VecDestroy(&stepper->right));
  PetscCall(VecDestroy(&stepper->increment));
  if (stepper->ksp) PetscCall(KSPReset(stepper->ksp));
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(TS ts) {
  PetscCall(reset(ts));
  PetscCall(KSPDestroy(&((Stepper *)ts->data)->ksp));
  return PetscFree(ts->data);
}

static PetscErrorCode view(TS ts, PetscViewer viewer) { return KSPView(((Stepper *)ts->data)->ksp, viewer); }

static PetscErrorCode create(TS ts) {
  Stepper *stepper;
  PetscCall(PetscNew(&stepper));
  ts->data = stepper;
  ts->ops->setup = set_up;
  ts->ops->step = step;
  ts->ops->reset = reset;
  ts->ops->destroy = destroy;
  ts->ops->view = view;
  ts->default_adapt_type = TSADAPTNONE;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)ts), &stepper->ksp));
  PetscCall(KSPSetInitialGuessNonzero(stepper->ksp, PETSC_TRUE));
  return mg_ksp_configure(stepper->ksp);
}

PetscErrorCode mg_stepper_create(Vec solution, const MgProblem *problem, TS *ts) {
  MPI_Comm comm = PetscObjectComm((PetscObject)solution);
  DM dm;
  PetscBool ours;
  PetscCall(TSRegister(TSDAMPEDCN, create));
  PetscCall(TSCreate(comm, ts));
  PetscCall(TSSetType(*ts, TSDAMPEDCN));
  PetscCall(TSSetMaxSteps(*ts, PETSC_MAX_INT - 1));
  PetscCall(TSSetExactFinalTime(*ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetFromOptions(*ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)*ts, TSDAMPEDCN, &ours));
  PetscCheck(ours, comm, PETSC_ERR_SUP, "only the TS type " TSDAMPEDCN " can step this problem; leave out -ts_type");
  ((Stepper *)(*ts)->data)->problem = *problem;
  PetscCall(VecGetDM(solution, &dm));
  PetscCall(TSSetDM(*ts, dm));
  return TSSetSolution(*ts, solution);
}

PetscErrorCode mg_stepper_step(TS ts, double from, double to, bool damped, MgHistory *history) {
  Stepper *stepper = ts->data;
  stepper->damped = damped, stepper->to = to, stepper->history = history;
  PetscCall(TSSetTime(ts, from));
  PetscCall(TSSetTimeStep(ts, to - from));
  PetscCall(TSStep(ts));
  return TSMonitor(ts, ts->steps, ts->ptime, ts->vec_sol);
}
