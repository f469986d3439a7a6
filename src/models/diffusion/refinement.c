// What the accuracy ladder needs. Each rung halves the spacing and tightens the time steps, so that a gap shows both
// errors.
#include "models/diffusion/state.h"

static bool same_grading(const State *a, const State *b) {
  return a->setup.rung.knobs[KNOB_GRADING] == b->setup.rung.knobs[KNOB_GRADING];
}

PetscErrorCode diffusion_field_on(State *from, bool answer, const State *to, Vec *u) {
  Vec own;
  PetscCall(diffusion_field_of(from, answer, &own));
  *u = own;
  if (from->setup.rung.knobs[KNOB_SPACE] == to->setup.rung.knobs[KNOB_SPACE] && same_grading(from, to))
    return PETSC_SUCCESS;
  PetscCall(VecDuplicate(to->space->volumes, u));
  PetscCall(to->space->type->prolong(from->space, own, to->space, *u));
  return VecDestroy(&own);
}

// At the finer rung's nodes, which lie between the coarser one's too: so the gap includes the error of interpolation.
// It is no less than what the solvers leave.
static PetscErrorCode measure_gap(State *fine, State *coarse, bool answers, double *gap, PetscInt *where) {
  Vec u, difference;
  PetscReal size, largest;
  PetscCall(diffusion_field_of(fine, answers, &u));
  PetscCall(diffusion_field_on(coarse, answers, fine, &difference));
  PetscCall(VecNorm(u, NORM_INFINITY, &size));
  PetscCall(VecAXPY(difference, -1, u));
  PetscCall(VecAbs(difference));
  PetscCall(VecMax(difference, where, &largest));
  *gap = fmax(largest, fmax(diffusion_solver_goal(fine), 64 * DBL_EPSILON * size));
  PetscCall(VecDestroy(&u));
  return VecDestroy(&difference);
}

PetscErrorCode diffusion_compare(void *own, void *others, double *gap) {
  State *state = own, *other = others;
  const bool is_finer = state->setup.rung.knobs[KNOB_SPACE] >= other->setup.rung.knobs[KNOB_SPACE];
  Trend *trend = &state->trend;
  PetscInt where;
  // A rung that the input fixes is compared with a finer reference.
  PetscCall(measure_gap(is_finer ? state : other, is_finer ? other : state, false, gap, &where));
  if (!is_finer) return PETSC_SUCCESS;
  *trend = (Trend){*gap, 0, other->trend.gap, other->trend.estimate};
  trend->stalls = trend->gap_before > 0 && *gap > 0.8 * trend->gap_before ? other->trend.stalls + 1 : 0;
  // This gap is still the error of the old grading, so it cannot judge the new one.
  if (!same_grading(state, other)) trend->gap_before = 0;
  if (state->space->type->locate) PetscCall(state->space->type->locate(state->space, where, trend->trouble));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_extrapolate(void *finer, void *coarser, double weight, double *gap) {
  State *fine = finer, *coarse = coarser;
  Vec change;
  PetscInt where;
  PetscCall(VecDestroy(&fine->answer));
  *gap = INFINITY;
  if (weight == 0 || !fine->space->extrapolates || !same_grading(fine, coarse)) return PETSC_SUCCESS;
  PetscCall(diffusion_field_on(coarse, false, fine, &change));
  PetscCall(diffusion_field_of(fine, false, &fine->answer));
  PetscCall(VecAYPX(change, -1, fine->answer));
  PetscCall(VecPointwiseMult(change, change, fine->space->free));
  PetscCall(VecAXPY(fine->answer, weight, change));
  PetscCall(VecDestroy(&change));
  PetscCall(measure_gap(fine, coarse, true, gap, &where));
  return PETSC_SUCCESS;
}

static double values_at(const Settings *settings, const FoveaRung *rung) {
  double values, bytes;
  settings->space->size(settings, rung, &values, &bytes);
  return values;
}

// Beyond this many values a run takes long, and needs a reason to go on.
static double many_values(const State *state) {
  return (state->settings->end_time > 0 ? 1e5 : 1.2e6) / (state->space->dimensions == 1 ? 20 : 1);
}

bool diffusion_state_has_stalled(const State *state) {
  return state->trend.stalls >= 3 && values_at(state->settings, &state->setup.rung) > many_values(state) / 8;
}

// So that the error of the steps falls as fast as that of the space, and an explicit method stays stable.
static double step_ratio(const State *state) {
  const TimePlan *time = &state->settings->time;
  bool diffuses = false;
  for (int s = 0; s < state->settings->species; s++) diffuses |= state->space->diffusivity[s] > 0;
  const double ratio = exp2(ceil((double)state->space->order / time->method.order));
  return time->is_explicit && diffuses ? fmax(ratio, 4) : ratio;
}

// Enough to reach the accuracy at the order that the gaps show, after the spacing has been halved.
static int grading_steps(const State *state) {
  const Trend *trend = &state->trend;
  const double order = fmax(log2(trend->gap_before / trend->gap), 1);
  return (int)fmin(fmax(ceil((log2(trend->gap / state->setup.accuracy) / order - 1) / 2), 1), 5);
}

PetscErrorCode diffusion_refine(void *context, double estimate, FoveaRung *rung) {
  State *state = context;
  const Settings *settings = state->settings;
  Trend *trend = &state->trend;
  FoveaRung next = {{settings->space->finer(settings, rung->knobs[KNOB_SPACE])}, exp2(-state->space->order)};
  trend->estimate = isfinite(estimate) ? estimate : 0;
  const bool slow = trend->gap_before > 0 && trend->gap > 1.5 * next.contraction * trend->gap_before;
  const bool lags = trend->estimate_before > 0 && estimate > 1.5 * next.contraction * trend->estimate_before;
  next.knobs[KNOB_GRADING] = rung->knobs[KNOB_GRADING];
  if (slow && settings->space->grade) settings->space->grade(state->space, trend->trouble, grading_steps(state), &next);
  const bool can_halve = next.knobs[KNOB_SPACE] != rung->knobs[KNOB_SPACE];
  // An error that is local, slow to fall and far too large needs no finer cells elsewhere. The next gap is as large, so
  // a rung that halves them all must follow.
  if (next.knobs[KNOB_GRADING] != rung->knobs[KNOB_GRADING] && grading_steps(state) >= 2 &&
      trend->gap > trend->gap_before / 3)
    next.knobs[KNOB_SPACE] = rung->knobs[KNOB_SPACE];
  const double tolerance = rung->knobs[KNOB_TOLERANCE];
  // Where errors of steps grow as the run goes on, they are what holds the estimate up.
  const bool blames_steps = (slow || lags) && estimate < 1e4 * tolerance;
  if (tolerance > 0) next.knobs[KNOB_TOLERANCE] = tolerance / (blames_steps ? 30 : 4);
  if (tolerance == 0 && settings->end_time > 0) {
    PetscReal taken = state->evolution.step;
    if (state->evolution.ts && !settings->time.pause_count) PetscCall(TSGetTimeStep(state->evolution.ts, &taken));
    next.knobs[KNOB_STEP] = taken / step_ratio(state);
  }
  const bool too_costly =
      settings->accuracy_is_default && trend->gap > 0 && values_at(settings, &next) > 2 * many_values(state);
  if (can_halve && !too_costly && !diffusion_state_has_stalled(state)) *rung = next;
  return PETSC_SUCCESS;
}
