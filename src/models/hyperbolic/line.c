#include "models/hyperbolic/line.h"

#include <petsc/private/tsimpl.h>

void hyp_line_check(FoveaInput *input, const Settings *settings) {
  const Equation *equation = &settings->equation;
  if (equation->dimensions > 1)
    fovea_input_error(input, "solver.method", "is for one dimension; in %d-D use finite-volume", equation->dimensions);
  else if (settings->sources.any)
    fovea_input_error(input, "solver.method", "takes no source; remove the section source, or use finite-volume");
  else if (equation->needs_sites)
    fovea_input_error(input, "solver.method",
                      "needs an equation that does not depend on x or t; for this one use finite-volume");
}

// The same samples on every rank, since the speed of a flux that is not convex depends on the whole batch.
double hyp_line_speed(const Equation *equation, double least, double most) {
  enum { SAMPLES = 65 };
  double values[SAMPLES], speeds[SAMPLES], fastest = 0;
  for (int i = 0; i < SAMPLES; i++) values[i] = hyp_min(least + (most - least) * i / (SAMPLES - 1), most);
  hyp_speeds(equation, SAMPLES, (Rows){values, SAMPLES}, NULL, (Rows){speeds, SAMPLES});
  for (int i = 0; i < SAMPLES; i++) fastest = hyp_max(speeds[i], fastest);
  return fastest;
}

double hyp_line_next_time(const Run *run, double speed, double until) {
  const double spacing = amr_domain_spacing(&run->domain, run->grid.levels - 1, 0);
  double step = speed > 0 ? run->settings->cfl * spacing / speed : until;
  // A side may change while all is at rest.
  if (run->settings->driven) step = hyp_min(step, run->settings->end_time / (double)run->grid.cells[0]);
  return run->time + step * (1 + 1e-9) >= until ? until : run->time + step;
}

static PetscErrorCode follow_state(TS ts, Vec state) {
  DM dm;
  PetscFunctionBegin;
  PetscCall(VecGetDM(state, &dm));
  if (dm != ts->dm) PetscCall(TSSetDM(ts, dm));
  if (state != ts->vec_sol) PetscCall(TSSetSolution(ts, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode step(TS ts) {
  const LineStepper *stepper = ts->data;
  PetscFunctionBegin;
  PetscCall(stepper->step(stepper->run, ts->max_time));
  PetscCall(follow_state(ts, *stepper->state));
  ts->time_step = stepper->run->time - ts->ptime;
  ts->ptime = stepper->run->time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_type(TS ts) {
  PetscFunctionBegin;
  ts->ops->step = step;
  ts->default_adapt_type = TSADAPTNONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_ts(LineStepper *stepper, int64_t taken) {
  const Run *run = stepper->run;
  PetscBool ours;
  PetscFunctionBegin;
  PetscCall(TSRegister(stepper->type, set_type));
  PetscCall(TSCreate(run->domain.comm, &stepper->ts));
  TS ts = stepper->ts;
  PetscCall(TSSetType(ts, stepper->type));
  PetscCall(follow_state(ts, *stepper->state));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, stepper->type, &ours));
  PetscCheck(ours, run->domain.comm, PETSC_ERR_USER_INPUT,
             "-ts_type: other types cannot step this scheme; choose with the keys under solver instead");
  ts->data = stepper;
  PetscCall(TSSetTime(ts, run->time));
  PetscCall(TSSetStepNumber(ts, (PetscInt)taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode hyp_line_step(LineStepper *stepper, int64_t *taken, double until) {
  PetscFunctionBegin;
  if (!stepper->ts) PetscCall(create_ts(stepper, *taken));
  PetscCall(TSSetMaxTime(stepper->ts, until));
  PetscCall(TSStep(stepper->ts));
  ++*taken;
  PetscCall(TSMonitor(stepper->ts, (PetscInt)*taken, stepper->run->time, *stepper->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
