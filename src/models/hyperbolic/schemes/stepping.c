#include "models/hyperbolic/schemes/stepping.h"

#include <petsc/private/tsimpl.h>
#include <petscdm.h>

static PetscErrorCode follow_solution(TS ts, Vec solution) {
  DM dm;
  PetscCall(VecGetDM(solution, &dm));
  if (dm && dm != ts->dm) PetscCall(TSSetDM(ts, dm));
  return solution == ts->vec_sol ? PETSC_SUCCESS : TSSetSolution(ts, solution);
}

static PetscErrorCode step(TS ts) {
  const SchemeTS *own = ts->data;
  const int64_t repeated = own->ledger->repeated_steps;
  PetscCall(own->step(own->scheme, ts->max_time));
  ts->reject += (PetscInt)(own->ledger->repeated_steps - repeated);
  ts->time_step = *own->time - ts->ptime;
  ts->ptime = *own->time;
  return follow_solution(ts, *own->solution);
}

static PetscErrorCode set_type(TS ts) {
  ts->ops->step = step;
  ts->default_adapt_type = TSADAPTNONE;
  return PETSC_SUCCESS;
}

static PetscErrorCode create(SchemeTS *own, int64_t taken) {
  MPI_Comm comm = PetscObjectComm((PetscObject)*own->solution);
  PetscBool ours;
  PetscCall(TSRegister(own->type, set_type));
  PetscCall(TSCreate(comm, &own->ts));
  TS ts = own->ts;
  PetscCall(TSSetType(ts, own->type));
  PetscCall(follow_solution(ts, *own->solution));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, own->type, &ours));
  PetscCheck(ours, comm, PETSC_ERR_USER_INPUT,
             "-ts_type: other types cannot step this scheme; choose with the keys under solver instead");
  ts->data = own;
  PetscCall(TSSetTime(ts, *own->time));
  return TSSetStepNumber(ts, (PetscInt)taken);
}

PetscErrorCode hyp_ts_step(SchemeTS *own, int64_t taken, double until) {
  if (!own->ts) PetscCall(create(own, taken));
  PetscCall(TSSetMaxTime(own->ts, until));
  PetscCall(TSStep(own->ts));
  return TSMonitor(own->ts, (PetscInt)(taken + 1), *own->time, *own->solution);
}
