// The TS type "subcycle". Its step is one of the coarsest level, and may hand back a solution on another DM.
#include "models/hyperbolic/finite_volume/stepper.h"

#include <petsc/private/tsimpl.h>

#define TSSUBCYCLE "subcycle"

PetscLogEvent hyp_regrid_event, hyp_sweep_event, hyp_match_event;

static PetscErrorCode follow_solution(TS ts, Vec solution) {
  DM dm;
  PetscFunctionBegin;
  PetscCall(VecGetDM(solution, &dm));
  if (dm != ts->dm) PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetSolution(ts, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode step(TS ts) {
  Stepper *stepper = ts->data;
  Run *run = stepper->run;
  const int64_t repeated = run->ledger.repeated_steps;
  PetscFunctionBegin;
  PetscCall(hyp_step(stepper, ts->max_time));
  PetscCall(follow_solution(ts, run->solution));
  ts->reject += (PetscInt)(run->ledger.repeated_steps - repeated);
  ts->time_step = run->time - ts->ptime;
  ts->ptime = run->time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(TS ts) {
  PetscFunctionBegin;
  ts->ops->step = step;
  ts->default_adapt_type = TSADAPTNONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode register_type(void) {
  PetscFunctionBegin;
  PetscCall(TSRegister(TSSUBCYCLE, create));
  PetscCall(PetscLogEventRegister("AmrSweep", TS_CLASSID, &hyp_sweep_event));
  PetscCall(PetscLogEventRegister("AmrMatch", TS_CLASSID, &hyp_match_event));
  PetscCall(PetscLogEventRegister("AmrRegrid", TS_CLASSID, &hyp_regrid_event));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode hyp_create_ts(Stepper *stepper) {
  const Run *run = stepper->run;
  PetscBool ours;
  PetscFunctionBegin;
  PetscCall(register_type());
  PetscCall(TSCreate(run->domain.comm, &stepper->ts));
  TS ts = stepper->ts;
  PetscCall(TSSetType(ts, TSSUBCYCLE));
  PetscCall(follow_solution(ts, run->solution));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSSUBCYCLE, &ours));
  PetscCheck(ours, run->domain.comm, PETSC_ERR_USER_INPUT,
             "-ts_type: other types cannot step the levels of this mesh; choose with solver.stepper instead");
  ts->data = stepper;
  PetscCall(TSSetTime(ts, run->time));
  PetscCall(TSSetStepNumber(ts, (PetscInt)run->steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}
