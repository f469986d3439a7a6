#include "models/hyperbolic/run.h"

#include <petsc/private/tsimpl.h>

static PetscErrorCode follow_solution(TS ts, Vec solution) {
  DM dm;
  PetscCall(VecGetDM(solution, &dm));
  if (dm && dm != ts->dm) PetscCall(TSSetDM(ts, dm));
  return solution == ts->vec_sol ? PETSC_SUCCESS : TSSetSolution(ts, solution);
}

static PetscErrorCode step(TS ts) {
  HypRun *run = ts->data;
  const int64_t repeated = run->counts.repeated_steps;
  PetscCall(run->scheme->step(run, ts->max_time));
  ts->reject += (PetscInt)(run->counts.repeated_steps - repeated);
  ts->time_step = run->time - ts->ptime;
  ts->ptime = run->time;
  return follow_solution(ts, *run->stepped);
}

static PetscErrorCode set_type(TS ts) {
  ts->ops->step = step;
  ts->default_adapt_type = TSADAPTNONE;
  return PETSC_SUCCESS;
}

static PetscErrorCode create_ts(HypRun *run, int64_t taken) {
  PetscBool ours;
  PetscCall(TSRegister(run->scheme->ts_type, set_type));
  PetscCall(TSCreate(run->comm, &run->ts));
  TS ts = run->ts;
  PetscCall(TSSetType(ts, run->scheme->ts_type));
  PetscCall(follow_solution(ts, *run->stepped));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, run->scheme->ts_type, &ours));
  PetscCheck(ours, run->comm, PETSC_ERR_USER_INPUT,
             "-ts_type: other types cannot step this scheme; choose with the keys under solver instead");
  ts->data = run;
  PetscCall(TSSetTime(ts, run->time));
  return TSSetStepNumber(ts, (PetscInt)taken);
}

PetscErrorCode hyp_ts_step(HypRun *run, int64_t taken, double until) {
  if (!run->ts) PetscCall(create_ts(run, taken));
  PetscCall(TSSetMaxTime(run->ts, until));
  PetscCall(TSStep(run->ts));
  return TSMonitor(run->ts, (PetscInt)(taken + 1), run->time, *run->stepped);
}

PetscErrorCode hyp_set_solution(HypRun *run, const AmrMesh *mesh) {
  SCOPED(DM) dm = NULL;
  Vec solution;
  if (run->solution && !memcmp(hyp_mesh(run)->levels, mesh->levels, sizeof mesh->levels)) {
    PetscCall(VecGetDM(run->solution, &dm));
    PetscCall(PetscObjectReference((PetscObject)dm));
  } else {
    PetscCall(amr_dm_create(mesh, run->equation->width, &dm));
  }
  PetscCall(amr_dm_wrap(dm, run->values.items, &solution));
  PetscCall(VecDestroy(&run->solution));
  run->solution = solution;
  return PETSC_SUCCESS;
}
