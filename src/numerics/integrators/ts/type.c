// The TS types.
#include "numerics/integrators/ts/scheme.h"

#include <petsc/private/tsimpl.h>
#include <string.h>

// In the order of IvpKind, each with the method that it runs unless told otherwise.
static const struct {
  const char *type, *method;
} types[] = {
    {"auto", "auto"},        {"runge-kutta", "dormand-prince"}, {"multistep", "bdf2"}, {"predictor-corrector", "abm4"},
    {"variable-bdf", "bdf"}, {"variable-adams", "adams"},       {"taylor", "taylor"},  {"pade", "pade2-2"}};
enum { TYPES = sizeof types / sizeof *types };

static PetscErrorCode reset(TS ts) {
  Ivp *ivp = ts->data;
  ivp_sparse_free(&ivp->linear);
  PetscCall(VecDestroy(&ivp->in));
  PetscCall(VecDestroy(&ivp->out));
  ivp_free_memory(ivp);
  *ivp = (Ivp){ts, .method = ivp->method, .problem = ivp->problem, .control = ivp->control};
  return PETSC_SUCCESS;
}

static void read_tolerances(Ivp *ivp) {
  ivp->rtol = fmax(ivp->ts->rtol, 2 * DBL_EPSILON);
  ivp->atol = fmax(ivp->ts->atol, 1e-290);
}

static PetscErrorCode set_up(TS ts) {
  Ivp *ivp = ts->data;
  PetscCall(reset(ts));
  ivp->comm = PetscObjectComm((PetscObject)ts);
  PetscCallMPI(MPI_Comm_size(ivp->comm, &ivp->ranks));
  PetscCheck(ivp->ranks == 1 || !(ivp->problem.rates || ivp->problem.dense_jacobian || ivp->problem.series), ivp->comm,
             PETSC_ERR_SUP, "callbacks on arrays need a TS on one rank");
  PetscCall(VecGetLocalSize(ts->vec_sol, &ivp->n));
  PetscCall(VecGetOwnershipRange(ts->vec_sol, &ivp->first, NULL));
  PetscCall(VecDuplicate(ts->vec_sol, &ivp->in));
  PetscCall(VecDuplicate(ts->vec_sol, &ivp->out));
  ivp->jacobian = ts->Arhs;
  read_tolerances(ivp);
  double **const arrays[] = {&ivp->last.u, &ivp->last.slope, &ivp->last.result, &ivp->last.end_slope,
                             &ivp->next.u, &ivp->next.slope, &ivp->next.result, &ivp->next.end_slope};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) PetscCall(ivp_arrays(ivp, 1, arrays[k]));
  PetscCall(ivp_scheme_create(ivp, &ivp->scheme));
  ivp->status.has_interpolant = ivp->scheme->interpolate != NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode step(TS ts) {
  Ivp *ivp = ts->data;
  const int64_t rejections = ivp->status.rejections;
  double *u;
  PetscCheck(ts->ptime < ts->max_time && (ts->time_step > 0 || !ivp->control.fixed), ivp->comm,
             PETSC_ERR_ARG_OUTOFRANGE, "a step needs a positive size, and a maximum time that lies ahead");
  if (ts->steprestart) {
    ivp->last.has_end_slope = false;
    ivp->last_error = 0;
    ivp->anchor_steps = 0;
    ivp->linear.has_jacobian = false;
    if (ivp->scheme->restart) ivp->scheme->restart(ivp->scheme);
  }
  read_tolerances(ivp);
  PetscCall(VecGetArray(ts->vec_sol, &u));
  const PetscErrorCode error = ivp_step(ivp, u, ts->max_time, &ts->ptime, &ts->time_step, &ts->reason);
  PetscCall(VecRestoreArray(ts->vec_sol, &u));
  ts->reject += (PetscInt)(ivp->status.rejections - rejections);
  return error;
}

static PetscErrorCode interpolate(TS ts, PetscReal t, Vec result) {
  Ivp *ivp = ts->data;
  double *u;
  if (t >= ts->ptime) return VecCopy(ts->vec_sol, result);
  PetscCall(VecGetArrayWrite(result, &u));
  const PetscErrorCode error = ivp_scheme_interpolate(ivp->scheme, &ivp->last, t, u);
  PetscCall(VecRestoreArrayWrite(result, &u));
  return error;
}

static PetscErrorCode set_from_options(TS ts, CompatOptionItems PetscOptionsObject) {
  Ivp *ivp = ts->data;
  char name[sizeof ivp->method.integrator.name];
  PetscBool given;
  PetscOptionsHeadBegin(PetscOptionsObject, "Options of the steppers for initial value problems");
  PetscCall(PetscOptionsString("-ts_ivp_method", "The method, by name", NULL, ivp->method.integrator.name, name,
                               sizeof name, &given));
  PetscOptionsHeadEnd();
  PetscCheck(!given || ivp_method_find(name, &ivp->method), PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-ts_ivp_method: there is no method '%s'", name);
  return PetscObjectChangeTypeName((PetscObject)ts, types[ivp->method.kind].type);
}

static PetscErrorCode view(TS ts, PetscViewer viewer) {
  const Ivp *ivp = ts->data;
  PetscBool is_text;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_text));
  if (!is_text) return PETSC_SUCCESS;
  return PetscViewerASCIIPrintf(viewer, "%s (%s), %s steps\n", ivp->method.integrator.name,
                                ivp->method.integrator.title, ivp->control.fixed ? "fixed" : "adaptive");
}

static PetscErrorCode destroy(TS ts) {
  PetscCall(reset(ts));
  return PetscFree(ts->data);
}

// TSSetType names the TS before it calls this.
static PetscErrorCode create(TS ts) {
  Ivp *ivp;
  PetscCall(PetscNew(&ivp));
  ivp->ts = ts;
  for (int i = 0; i < TYPES; i++)
    if (strcmp(((PetscObject)ts)->type_name, types[i].type) == 0) (void)ivp_method_find(types[i].method, &ivp->method);
  ts->data = ivp;
  ts->ops->setup = set_up;
  ts->ops->step = step;
  ts->ops->interpolate = interpolate;
  ts->ops->reset = reset;
  ts->ops->destroy = destroy;
  ts->ops->view = view;
  ts->ops->setfromoptions = set_from_options;
  ts->default_adapt_type = TSADAPTNONE;
  ts->usessnes = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_configure(TS ts, const IvpMethod *method, const IvpProblem *problem, const IvpControl *control) {
  for (int i = 0; i < TYPES; i++) PetscCall(TSRegister(types[i].type, create));
  PetscCall(TSSetType(ts, types[method->kind].type));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  Ivp *ivp = ts->data;
  ivp->method = *method;
  ivp->problem = problem ? *problem : (IvpProblem){0};
  ivp->control = control ? *control : (IvpControl){0};
  ts->setupcalled = PETSC_FALSE;
  return PETSC_SUCCESS;
}

const IvpStatus *ivp_status(TS ts) { return ts->ops->step == step ? &((Ivp *)ts->data)->status : NULL; }

PetscErrorCode ivp_persist(TS ts, const Archive *archive) {
  bool restarts = ts->steprestart;
  PetscCheck(ivp_status(ts), PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-ts_type: this type cannot be saved; choose the method in the input");
  PetscCall(TSSetUp(ts));
  Ivp *ivp = ts->data;
  PetscCall(archive_number(archive, "time", &ts->ptime));
  PetscCall(archive_number(archive, "next_step", &ts->time_step));
  PetscCall(archive_flag(archive, "restarts", &restarts));
  PetscCall(archive_number(archive, "newton_atol", &ivp->atol));
  PetscCall(archive_number(archive, "newton_rtol", &ivp->rtol));
  PetscCall(ivp_persist_state(ivp, archive));
  ts->steprestart = restarts ? PETSC_TRUE : PETSC_FALSE;
  if (!archive->loading) return PETSC_SUCCESS;
  ts->steps = (PetscInt)PetscMin(ivp->status.steps, PETSC_MAX_INT / 2);
  ts->ptime_prev = ivp->last.t;
  return PETSC_SUCCESS;
}
