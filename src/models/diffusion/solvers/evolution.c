#include "models/diffusion/solvers/evolution.h"

// Every node feels the rounding of the largest value, so a tolerance below this share of it would stall the steps.
static const double ROUNDING = 1e-14;
// Relative, in fixed steps, which have no tolerance. Empirical: below the error of any usual step, and above rounding.
static const double NEWTON_TOLERANCE = 1e-11;

// How many breakpoints lie before a time.
static int span_at(const DiffusionSettings *settings, double t) {
  int low = 0, high = settings->time.break_count;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (settings->time.breaks[middle] < t)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static double margin(const DiffusionEvolution *evolution) {
  return BREAK_MARGIN * evolution->space->equation->end_time;
}

// At a breakpoint, the data are those of the span's own side of it.
static double time_within(const DiffusionEvolution *evolution, int span, double t) {
  const DiffusionTimePlan *plan = &evolution->space->settings->time;
  if (span > 0) t = fmax(t, plan->breaks[span - 1] + 2 * margin(evolution));
  return span < plan->break_count ? fmin(t, plan->breaks[span] - 2 * margin(evolution)) : t;
}

static PetscErrorCode complete(const DiffusionEvolution *evolution, int span, double t, Vec free_part, Vec u) {
  PetscCall(VecCopy(free_part, u));
  return evolution->space->type->impose(evolution->space, time_within(evolution, span, t), false, u);
}

PetscErrorCode diffusion_evolution_solution(DiffusionEvolution *evolution, Vec u) {
  const double t = evolution->time;
  const int span = span_at(evolution->space->settings, t > 0 ? t - margin(evolution) : margin(evolution));
  return complete(evolution, span, t, evolution->free_part, u);
}

static PetscErrorCode find_force(void *context, double t, Vec free_part, Vec force) {
  DiffusionEvolution *evolution = context;
  DiffusionSpace *space = evolution->space;
  PetscCall(complete(evolution, evolution->span, t, free_part, evolution->whole));
  t = time_within(evolution, evolution->span, t);
  if (evolution->rates) PetscCall(space->type->impose(space, fmax(t, margin(evolution)), true, evolution->rates));
  PetscCall(space->type->residual(space, t, evolution->whole, evolution->rates, force));
  return VecScale(force, -1);
}

static PetscErrorCode find_rates(TS ts, PetscReal t, Vec free_part, Vec rates, void *context) {
  DiffusionSpace *space = ((DiffusionEvolution *)context)->space;
  (void)ts;
  PetscCall(find_force(context, t, free_part, rates));
  return space->type->divide_by_mass(space, rates);
}

static PetscErrorCode apply_mass(void *context, Vec x, Vec product) {
  DiffusionSpace *space = ((DiffusionEvolution *)context)->space;
  return space->type->mass(space, x, product);
}

static PetscErrorCode linearise(void *context, double t, Vec free_part) {
  DiffusionEvolution *evolution = context;
  if (!evolution->point) PetscCall(VecDuplicate(free_part, &evolution->point));
  evolution->point_time = time_within(evolution, evolution->span, t);
  evolution->gamma = 0;
  return complete(evolution, evolution->span, t, free_part, evolution->point);
}

// One solver serves all shifts, since multigrid is quick to set up.
static PetscErrorCode solve(void *context, const IvpShift *shift, Vec b, Vec x) {
  DiffusionEvolution *evolution = context;
  DiffusionLinear *linear = &evolution->linear;
  bool solved;
  if (shift->gamma != evolution->gamma)
    PetscCall(diffusion_linear_prepare(linear, evolution->point_time, evolution->point, 1 / shift->gamma));
  evolution->gamma = shift->gamma;
  linear->relative = fmax(shift->tolerance, 1e-13);
  PetscCall(diffusion_linear_run(linear, b, x, &solved));
  if (!solved) return VecSet(x, INFINITY);
  PetscCall(VecPointwiseMult(x, x, evolution->space->free));
  return VecScale(x, 1 / shift->gamma);
}

static PetscErrorCode make_stepper(DiffusionEvolution *evolution) {
  DiffusionSpace *space = evolution->space;
  const DiffusionTimePlan *plan = &space->settings->time;
  const bool fixed = evolution->step > 0;
  const IvpProblem problem = {evolution,
                              diffusion_jacobian_is_constant(space->terms),
                              .linearize = linearise,
                              .solve = solve,
                              .mass = apply_mass,
                              .force = find_force};
  const IvpControl control = {fixed, .max_step = plan->max_step, .newton_tolerance = NEWTON_TOLERANCE};
  evolution->linear.space = space;
  evolution->linear.may_fall_back = fixed; // or else a shorter step will do
  PetscCall(VecDuplicate(evolution->free_part, &evolution->whole));
  if (space->terms->values_change && !space->lumped) {
    PetscCall(VecDuplicate(evolution->free_part, &evolution->rates));
    PetscCall(VecZeroEntries(evolution->rates));
  }
  PetscCall(TSCreate(space->comm, &evolution->ts));
  PetscCall(TSSetSolution(evolution->ts, evolution->free_part));
  PetscCall(TSSetRHSFunction(evolution->ts, NULL, find_rates, evolution));
  PetscCall(ivp_configure(evolution->ts, &plan->method, &problem, &control));
  PetscCall(TSSetTimeStep(evolution->ts, fixed ? evolution->step : space->equation->end_time));
  PetscCall(TSSetErrorIfStepFails(evolution->ts, PETSC_FALSE));
  PetscCall(TSSetMaxTime(evolution->ts, space->equation->end_time));
  return TSSetFromOptions(evolution->ts);
}

// When a boundary value jumps, at the start or at a breakpoint, the mass passes a share of the jump to the nodes beside
// it. Without that share the error would be of second order.
static PetscErrorCode pass_on_jump(DiffusionEvolution *evolution) {
  DiffusionSpace *space = evolution->space;
  SCOPED(Vec) jump = NULL;
  PetscCall(VecDuplicate(evolution->whole, &jump));
  PetscCall(evolution->time > 0 ? diffusion_evolution_solution(evolution, jump) : space->type->initial(space, jump));
  PetscCall(complete(evolution, evolution->span, evolution->time, evolution->free_part, evolution->whole));
  PetscCall(VecAYPX(jump, -1, evolution->whole));
  PetscCall(space->type->mass(space, jump, evolution->whole));
  PetscCall(space->type->divide_by_mass(space, evolution->whole));
  PetscCall(VecPointwiseMult(jump, evolution->whole, space->free));
  return VecAXPY(evolution->free_part, -1, jump);
}

static PetscErrorCode begin_span(DiffusionEvolution *evolution) {
  SCOPED(Vec) force = NULL;
  if (!evolution->space->lumped) PetscCall(pass_on_jump(evolution));
  if (evolution->time > 0) return TSRestartStep(evolution->ts);
  PetscCall(VecDuplicate(evolution->whole, &force));
  PetscCall(find_force(evolution, 0, evolution->free_part, force));
  return diffusion_check_residual(evolution->space, force, "at the start; change it, or initial");
}

// Equal steps to the target. One that differs only by rounding is kept, and with it a multistep method's history.
static PetscErrorCode even_out_step(DiffusionEvolution *evolution, double target) {
  const double left = target - evolution->time, step = left / ceil(left / evolution->step * (1 - 1e-9));
  PetscReal present;
  PetscCall(TSGetTimeStep(evolution->ts, &present));
  return fabs(step - present) * left <= 4 * DBL_EPSILON * target * step + 1e-11 * step * step
             ? PETSC_SUCCESS
             : TSSetTimeStep(evolution->ts, step);
}

static PetscErrorCode set_tolerance(DiffusionEvolution *evolution) {
  const double tolerance = evolution->tolerance;
  PetscReal size;
  PetscCall(VecNorm(evolution->free_part, NORM_INFINITY, &size));
  evolution->largest = fmax(evolution->largest, size);
  const double absolute = evolution->relative && evolution->largest > 0 ? tolerance * evolution->largest : tolerance;
  return TSSetTolerances(evolution->ts, fmax(absolute, ROUNDING * size), NULL, ROUNDING, NULL);
}

PetscErrorCode diffusion_evolution_advance(DiffusionEvolution *evolution, double until, bool *failed) {
  const DiffusionSettings *settings = evolution->space->settings;
  TSConvergedReason reason;
  PetscInt steps;
  if (!evolution->ts) PetscCall(make_stepper(evolution));
  const int span = evolution->span = span_at(settings, evolution->time + margin(evolution));
  if (evolution->time == 0 || span != span_at(settings, evolution->time - margin(evolution)))
    PetscCall(begin_span(evolution));
  const bool breaks = span < settings->time.break_count && settings->time.breaks[span] < until - margin(evolution);
  const double target = breaks ? settings->time.breaks[span] : until;
  PetscCall(evolution->step > 0 ? even_out_step(evolution, target) : set_tolerance(evolution));
  PetscCall(TSSetMaxTime(evolution->ts, target));
  PetscCall(TSSetConvergedReason(evolution->ts, TS_CONVERGED_ITERATING));
  PetscCall(TSGetStepNumber(evolution->ts, &steps));
  PetscCall(TSMonitor(evolution->ts, steps, evolution->time, evolution->free_part));
  PetscCall(TSStep(evolution->ts));
  PetscCall(TSGetConvergedReason(evolution->ts, &reason));
  *failed = reason < 0;
  if (!*failed) PetscCall(TSGetTime(evolution->ts, &evolution->time));
  if (evolution->time == settings->equation.end_time) PetscCall(TSViewFromOptions(evolution->ts, NULL, "-ts_view"));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_vector(void *layout, FoveaStore *store, const char *name, Vec vector) {
  (void)layout;
  return fovea_store_vec(store, name, NULL, vector);
}

PetscErrorCode diffusion_evolution_persist(DiffusionEvolution *evolution, FoveaStore *store) {
  int64_t started = evolution->ts != NULL, direct = evolution->linear.direct;
  PetscCall(fovea_store_real(store, "time", &evolution->time));
  PetscCall(fovea_store_real(store, "step", &evolution->step));
  PetscCall(fovea_store_real(store, "largest", &evolution->largest));
  PetscCall(fovea_store_integer(store, "started", &started));
  PetscCall(fovea_store_integer(store, "direct", &direct));
  PetscCall(fovea_store_integer(store, "linear_iterations", &evolution->linear.iterations));
  evolution->linear.direct = direct;
  if (!started) return PETSC_SUCCESS;
  if (!evolution->ts) PetscCall(make_stepper(evolution));
  Archive archive = store_archive(store, "stepper");
  archive.vector = store_vector;
  return ivp_persist(evolution->ts, &archive);
}

void diffusion_evolution_destroy(DiffusionEvolution *evolution) {
  (void)TSDestroy(&evolution->ts);
  diffusion_linear_destroy(&evolution->linear);
  (void)VecDestroy(&evolution->whole);
  (void)VecDestroy(&evolution->rates);
  (void)VecDestroy(&evolution->point);
}
