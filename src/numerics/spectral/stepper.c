// The TS types: set-up, the size of a step, and the loop that tries a step until one is accepted.
#include "base/scoped.h"
#include "numerics/spectral/stepper_private.h"

#include <float.h>
#include <petsc/private/tsimpl.h>
#include <petscdmda.h>

static const Method *const methods[] = {&spectral_etd4, &spectral_erk54, &spectral_erk43, &spectral_rk4,
                                        &spectral_split_step};
enum { METHODS = sizeof methods / sizeof *methods };

static PetscErrorCode reset(TS ts) {
  Stepper *stepper = ts->data;
  for (int i = 0; i < MAX_WORK; i++) PetscCall(VecDestroy(&stepper->work[i].vec));
  free(stepper->memory);
  stepper->memory = NULL;
  stepper->prepared_step = 0;
  stepper->has_slope = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode set_up(TS ts) {
  Stepper *stepper = ts->data;
  const Method *method = stepper->method;
  const MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  PetscInt local, global, diagonal_size = -1;
  PetscCall(reset(ts));
  PetscCall(VecGetLocalSize(ts->vec_sol, &local));
  PetscCall(VecGetSize(ts->vec_sol, &global));
  if (stepper->diagonal) PetscCall(VecGetLocalSize(stepper->diagonal, &diagonal_size));
  PetscCheck(local % 2 == 0 && diagonal_size == local, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "call spectral_ts_set_linear with a vector of complex pairs, laid out as the solution is");
  stepper->count = local / 2;

  // Five cache lines of stagger keep the arrays of one loop out of each other's cache sets.
  const int64_t spacing = (stepper->count + 255) / 256 * 256 + 20;
  PetscCall(spectral_allocate(spacing * (method->work + method->coefficients), &stepper->memory));
  for (int i = 0; i < method->work; i++) {
    Work *work = &stepper->work[i];
    work->values = stepper->memory + i * spacing;
    PetscCall(VecCreateMPIWithArray(comm, 2, local, global, (PetscScalar *)work->values, &work->vec));
    PetscCall(VecSetDM(work->vec, ts->dm));
  }
  for (int i = 0; i < method->coefficients; i++)
    stepper->coefficients[i] = stepper->memory + (method->work + i) * spacing;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_slope(Stepper *stepper) {
  const TS ts = stepper->ts;
  if (!stepper->method->needs_slope || (stepper->has_slope && !ts->steprestart)) return PETSC_SUCCESS;
  PetscCall(TSComputeRHSFunction(ts, ts->ptime, ts->vec_sol, stepper->work[SLOPE].vec));
  // A restart repeats the last step's final evaluation, and must report the count of a run that went straight on.
  if (ts->steps == 0 || !stepper->method->next_slope) stepper->history.evaluations++;
  stepper->has_slope = true;
  return PETSC_SUCCESS;
}

// The error is relative, and NaN if the result is not finite.
static PetscErrorCode attempt(Stepper *stepper, double h, double *error) {
  const TS ts = stepper->ts;
  const PetscScalar *entries;
  Squares squares;
  if (h != stepper->prepared_step) {
    PetscCall(VecGetArrayRead(stepper->diagonal, &entries));
    stepper->linear = (const Complex *)entries;
    stepper->method->prepare(stepper, h);
    stepper->prepared_step = h;
    PetscCall(VecRestoreArrayRead(stepper->diagonal, &entries));
  }
  PetscCall(VecGetArrayRead(ts->vec_sol, &entries));
  PetscCall(stepper->method->attempt(stepper, (const Complex *)entries, ts->ptime, h, &squares));
  PetscCall(VecRestoreArrayRead(ts->vec_sol, &entries));

  double sums[] = {stepper->control.fixed ? 0 : squares.error, squares.size};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)ts)));
  *error = isfinite(sums[0] + sums[1]) ? sqrt(sums[0] / fmax(sums[1], DBL_MIN)) : NAN;
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(Stepper *stepper, double h) {
  const Method *method = stepper->method;
  PetscCall(VecCopy(stepper->work[RESULT].vec, stepper->ts->vec_sol));
  stepper->history.step = h;
  if (method->accepted) PetscCall(method->accepted(stepper, h));
  stepper->has_slope = method->next_slope != 0;
  if (stepper->has_slope) {
    const Work old = stepper->work[SLOPE];
    stepper->work[SLOPE] = stepper->work[method->next_slope];
    stepper->work[method->next_slope] = old;
  }
  return PETSC_SUCCESS;
}

// The customary margins of an embedded pair: aim a little below the tolerance, so that few steps are rejected, and
// bound the change, since one estimate may be far off.
static const double SAFETY = 0.9, LEAST_CHANGE = 0.2, LEAST_PLAIN_CHANGE = 0.5, MOST_CHANGE = 2;
// New coefficients cost about one evaluation of N, so the last step is repeated while it is this near to the best one.
static const double HOLD_BELOW = 0.9, HOLD_ABOVE = 1.03;

// The size that the error allows, after a step of h had `excess` times the tolerance.
static double allowed_step(const Stepper *stepper, double h, double excess) {
  if (isnan(excess)) return h / 5;
  const double factor = pow(excess, -1.0 / stepper->method->estimate_order);
  return h * (stepper->control.plain ? fmax(LEAST_PLAIN_CHANGE, fmin(factor, MOST_CHANGE))
                                     : fmax(LEAST_CHANGE, fmin(SAFETY * factor, MOST_CHANGE)));
}

// The step to try from t, given the size that the error allows. *lands tells whether it ends on `end`.
static double choose_step(const Stepper *stepper, double allowed, double t, double end, bool *lands) {
  const SpectralControl *control = &stepper->control;
  const double most = control->most > 0 ? control->most : INFINITY;
  const double left = end - t, last = stepper->history.step;
  allowed = fmin(allowed, most);
  if (control->plain && !control->fixed) {
    *lands = allowed >= left;
    return fmin(allowed, left);
  }

  // Equal steps to the end share their coefficients, and leave no sliver.
  const double steps = fmax(1, ceil(left / allowed - 1e-6)), even = isfinite(steps) ? left / steps : allowed;
  const double repeats = rint(left / last);
  const bool fits = repeats >= 1 && fabs(repeats * last - left) <= 64 * DBL_EPSILON * fabs(end);
  const bool near = !control->fixed && last >= HOLD_BELOW * allowed && last <= fmin(HOLD_ABOVE * allowed, most);
  if (fits && (repeats == steps || near)) {
    *lands = repeats == 1;
    return last;
  }
  *lands = steps == 1;
  return even;
}

static PetscErrorCode step(TS ts) {
  Stepper *stepper = ts->data;
  const SpectralControl *control = &stepper->control;
  const double least = fmax(control->least, 16 * DBL_EPSILON * fabs(ts->ptime));
  double allowed = control->fixed ? control->most : fmax(ts->time_step, least);
  PetscCheck(allowed > 0 && ts->ptime < ts->max_time, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "a step needs a positive size, and a maximum time that lies ahead");
  PetscCall(find_slope(stepper));
  for (;;) {
    bool lands;
    double error;
    const double h = choose_step(stepper, allowed, ts->ptime, ts->max_time, &lands);
    PetscCall(attempt(stepper, h, &error));
    const double next = control->fixed ? allowed : allowed_step(stepper, h, error / ts->rtol);
    if (error <= ts->rtol) {
      PetscCall(accept(stepper, h));
      ts->ptime = lands ? ts->max_time : ts->ptime + h;
      // A step cut short by the end says little about the next one.
      ts->time_step = lands && next >= 2 * h ? fmax(next, allowed) : next;
      return PETSC_SUCCESS;
    }
    stepper->history.rejections++;
    ts->reject++;
    if (control->fixed || next < fmax(least, DBL_MIN)) {
      ts->reason = isnan(error) ? TS_DIVERGED_NONLINEAR_SOLVE : TS_DIVERGED_STEP_REJECTED;
      return PETSC_SUCCESS;
    }
    // Without a safety factor, retries would creep up to the tolerance from above.
    allowed = fmin(next, 0.999 * h);
  }
}

static PetscErrorCode set_from_options(TS ts, CompatOptionItems PetscOptionsObject) {
  Stepper *stepper = ts->data;
  PetscBool plain = stepper->control.plain ? PETSC_TRUE : PETSC_FALSE;
  PetscOptionsHeadBegin(PetscOptionsObject, "Spectral stepper options");
  PetscCall(PetscOptionsBool("-ts_spectral_plain", "Choose steps with no safety factor", NULL, plain, &plain, NULL));
  PetscOptionsHeadEnd();
  stepper->control.plain = plain;
  return PETSC_SUCCESS;
}

static PetscErrorCode view(TS ts, PetscViewer viewer) {
  const Stepper *stepper = ts->data;
  PetscBool is_text;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_text));
  if (is_text)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%s, order %d, %s steps\n", stepper->method->description,
                                     stepper->method->order, stepper->control.fixed ? "fixed" : "adaptive"));
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(TS ts) {
  Stepper *stepper = ts->data;
  PetscCall(reset(ts));
  PetscCall(VecDestroy(&stepper->diagonal));
  return PetscFree(ts->data);
}

static const Method *find_method(const char *type) {
  for (int i = 0; i < METHODS; i++)
    if (strcmp(type, methods[i]->type) == 0) return methods[i];
  return NULL;
}

// TSSetType names the TS before it calls this.
static PetscErrorCode create(TS ts) {
  Stepper *stepper;
  PetscCall(PetscNew(&stepper));
  stepper->ts = ts;
  stepper->method = find_method(((PetscObject)ts)->type_name);
  ts->data = stepper;
  ts->ops->setup = set_up;
  ts->ops->step = step;
  ts->ops->reset = reset;
  ts->ops->destroy = destroy;
  ts->ops->view = view;
  ts->ops->setfromoptions = set_from_options;
  ts->default_adapt_type = TSADAPTNONE;
  ts->usessnes = PETSC_FALSE;
  return PETSC_SUCCESS;
}

static PetscErrorCode check_type(TS ts) {
  PetscCheck(ts->ops->step == step, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-ts_type: must be etd4, erk54, erk43, rk4 or split-step");
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_register(void) {
  for (int i = 0; i < METHODS; i++) PetscCall(TSRegister(methods[i]->type, create));
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_create_dm(MPI_Comm comm, int64_t nodes, int64_t node, DM *dm) {
  SCOPED_MEMORY PetscInt *counts = NULL;
  PetscInt total = 0;
  int size;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc1(size, &counts));
  PetscCallMPI(MPI_Allgather(&(PetscInt){(PetscInt)nodes}, 1, MPIU_INT, counts, 1, MPIU_INT, comm));
  for (int rank = 0; rank < size; rank++) total += counts[rank];
  PetscCall(DMDACreate1d(comm, DM_BOUNDARY_NONE, total, (PetscInt)(2 * node), 0, counts, dm));
  return DMSetUp(*dm);
}

PetscErrorCode spectral_ts_create(DM dm, int64_t count, Complex *values, const char *type, double tolerance,
                                  double first_step, TS *ts) {
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  SCOPED(Vec) solution = NULL;
  PetscCall(VecCreateMPIWithArray(comm, 2, (PetscInt)(2 * count), PETSC_DECIDE, (PetscScalar *)values, &solution));
  PetscCall(VecSetDM(solution, dm));
  PetscCall(spectral_ts_register());
  PetscCall(TSCreate(comm, ts));
  PetscCall(TSSetDM(*ts, dm));
  PetscCall(TSSetType(*ts, type));
  PetscCall(TSSetSolution(*ts, solution));
  PetscCall(TSSetTolerances(*ts, 0, NULL, tolerance, NULL));
  PetscCall(TSSetTimeStep(*ts, first_step));
  PetscCall(TSSetExactFinalTime(*ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(*ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(*ts));
  return check_type(*ts);
}

PetscErrorCode spectral_ts_set_linear(TS ts, Vec diagonal) {
  Stepper *stepper = ts->data;
  PetscCall(check_type(ts));
  PetscCall(PetscObjectReference((PetscObject)diagonal));
  PetscCall(VecDestroy(&stepper->diagonal));
  stepper->diagonal = diagonal;
  stepper->prepared_step = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_set_wave_numbers(TS ts, int axes, const double *const *wave_numbers) {
  Stepper *stepper = ts->data;
  PetscCall(check_type(ts));
  PetscCheck(axes >= 0 && axes <= SPECTRAL_MAX_AXES, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "%d axes", axes);
  stepper->axes = axes;
  for (int axis = 0; axis < axes; axis++) stepper->wave_numbers[axis] = wave_numbers[axis];
  stepper->prepared_step = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_control(TS ts, SpectralControl **control) {
  PetscCall(check_type(ts));
  *control = &((Stepper *)ts->data)->control;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_read_clock(TS ts, SpectralClock *clock) {
  PetscCall(check_type(ts));
  *clock = (SpectralClock){ts->ptime, ts->time_step, ts->steps, ((Stepper *)ts->data)->history};
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_set_clock(TS ts, const SpectralClock *clock) {
  PetscCall(check_type(ts));
  PetscCall(TSSetTime(ts, clock->time));
  PetscCall(TSSetTimeStep(ts, clock->next_step));
  PetscCall(TSSetStepNumber(ts, (PetscInt)clock->steps));
  ((Stepper *)ts->data)->history = clock->history;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_step(TS ts, double stop) {
  PetscCall(TSSetMaxTime(ts, stop));
  PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_ITERATING));
  return TSStep(ts);
}

PetscErrorCode spectral_ts_monitor(TS ts) { return TSMonitor(ts, ts->steps, ts->ptime, ts->vec_sol); }

SpectralTraits spectral_ts_traits(const char *type) {
  const Method *method = find_method(type);
  if (!method) return (SpectralTraits){0};
  return (SpectralTraits){method->order, method->estimate_order, method->work + method->coefficients};
}
