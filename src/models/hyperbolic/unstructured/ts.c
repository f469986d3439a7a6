// The TS type "volumes", whose step is that of step.c.
#include "models/hyperbolic/unstructured/volumes.h"

#include <petsc/private/tsimpl.h>

#define TSVOLUMES "volumes"

static PetscErrorCode step(TS ts) {
  Volumes *volumes = ts->data;
  ts->reject -= (PetscInt)volumes->ledger.repeated_steps;
  PetscCall(volumes_step(volumes, ts->max_time));
  ts->reject += (PetscInt)volumes->ledger.repeated_steps;
  ts->time_step = volumes->time - ts->ptime;
  ts->ptime = volumes->time;
  return PETSC_SUCCESS;
}

static PetscErrorCode create(TS ts) {
  ts->ops->step = step;
  ts->default_adapt_type = TSADAPTNONE;
  return PETSC_SUCCESS;
}

PetscErrorCode volumes_create_ts(Volumes *volumes) {
  PetscBool ours;
  PetscCall(TSRegister(TSVOLUMES, create));
  PetscCall(TSCreate(volumes->comm, &volumes->ts));
  TS ts = volumes->ts;
  PetscCall(TSSetType(ts, TSVOLUMES));
  PetscCall(TSSetSolution(ts, volumes->solution));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSVOLUMES, &ours));
  PetscCheck(ours, volumes->comm, PETSC_ERR_USER_INPUT,
             "-ts_type: other types cannot keep this scheme's cells physical; choose with solver.stepper instead");
  ts->data = volumes;
  PetscCall(TSSetTime(ts, volumes->time));
  return TSSetStepNumber(ts, (PetscInt)volumes->steps);
}
