// What the accuracy ladder needs. Each rung halves the spacing and tightens the time steps, so that a gap shows both
// errors.
#include "models/diffusion/state.h"

// Empirical thresholds for reading the gaps. They choose what to refine, and do not enter the estimate.
static const double STALLED = 0.8;     // a gap above this share of the last has hardly fallen
static const double SLOW = 1.5;        // a fall this much short of the order's points to a layer or a singularity
static const double VERY_SLOW = 3;     // a gap that falls by less than this is not helped by finer cells elsewhere
static const double STEP_GROWTH = 1e4; // an estimate within this many tolerances may be the sum of the steps' errors
static const double TIGHTER = 4, MUCH_TIGHTER = 30; // the tolerance's fall per rung, and that when steps are to blame
// An empirical floor of a gap, as a share of the largest u: two rungs can agree better than their rounding errors.
static const double ROUNDING = 64 * DBL_EPSILON;

// At the finer rung's nodes, which lie between the coarser one's too: so the gap includes the error of interpolation.
// It is no less than what the solvers leave.
static PetscErrorCode measure_gap(DiffusionState *fine, DiffusionState *coarse, bool answers, double *gap,
                                  PetscInt *where) {
  SCOPED(Vec) u = NULL;
  SCOPED(Vec) difference = NULL;
  PetscReal size, largest;
  PetscCall(diffusion_field_of(fine, answers, &u));
  PetscCall(diffusion_field_on(coarse, answers, fine, &difference));
  PetscCall(VecNorm(u, NORM_INFINITY, &size));
  PetscCall(VecAXPY(difference, -1, u));
  PetscCall(VecAbs(difference));
  PetscCall(VecMax(difference, where, &largest));
  *gap = fmax(largest, fmax(diffusion_solver_goal(fine), ROUNDING * size));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_compare(void *own, void *others, double *gap) {
  DiffusionState *state = own, *other = others;
  const bool is_finer = state->setup.rung.knobs[KNOB_SPACE] >= other->setup.rung.knobs[KNOB_SPACE];
  DiffusionTrend *trend = &state->trend;
  PetscInt where;
  // A rung that the input fixes is compared with a finer reference.
  PetscCall(measure_gap(is_finer ? state : other, is_finer ? other : state, false, gap, &where));
  if (!is_finer) return PETSC_SUCCESS;
  *trend = (DiffusionTrend){*gap, 0, other->trend.gap, other->trend.estimate};
  trend->stalls = trend->gap_before > 0 && *gap > STALLED * trend->gap_before ? other->trend.stalls + 1 : 0;
  // This gap is still the error of the old grading, so it cannot judge the new one.
  if (!same_knob(state, other, KNOB_GRADING)) trend->gap_before = 0;
  return state->space->type->locate ? state->space->type->locate(state->space, where, trend->trouble) : PETSC_SUCCESS;
}

PetscErrorCode diffusion_extrapolate(void *finer, void *coarser, double weight, double *gap) {
  DiffusionState *fine = finer, *coarse = coarser;
  SCOPED(Vec) change = NULL;
  PetscInt where;
  PetscCall(VecDestroy(&fine->answer));
  *gap = INFINITY;
  if (weight == 0 || !fine->space->extrapolates || !same_knob(fine, coarse, KNOB_GRADING)) return PETSC_SUCCESS;
  PetscCall(diffusion_field_on(coarse, false, fine, &change));
  PetscCall(diffusion_field_of(fine, false, &fine->answer));
  PetscCall(VecAYPX(change, -1, fine->answer));
  PetscCall(VecPointwiseMult(change, change, fine->space->free));
  PetscCall(VecAXPY(fine->answer, weight, change));
  PetscCall(VecDestroy(&change));
  return measure_gap(fine, coarse, true, gap, &where);
}

// Beyond about this many values a run takes long: it stops if the accuracy is only the default, or the gaps stall.
static double many_values(const DiffusionState *state) {
  return (state->settings->equation.end_time > 0 ? 1e5 : 1.2e6) / (state->space->dimensions == 1 ? 20 : 1);
}

// So that the error of the steps falls as fast as that of the space, and an explicit method stays stable.
static double step_ratio(const DiffusionState *state) {
  const DiffusionTimePlan *time = &state->settings->time;
  bool diffuses = false;
  for (int s = 0; s < state->settings->equation.species; s++) diffuses |= state->space->diffusivity[s] > 0;
  const double ratio = exp2(ceil((double)state->space->order / time->method.order));
  return time->is_explicit && diffuses ? fmax(ratio, 4) : ratio;
}

// Enough to reach the accuracy at the order that the gaps show, after the spacing has been halved.
static int grading_steps(const DiffusionState *state) {
  const DiffusionTrend *trend = &state->trend;
  const double order = fmax(log2(trend->gap_before / trend->gap), 1);
  return (int)fmin(fmax(ceil((log2(trend->gap / state->setup.accuracy) / order - 1) / 2), 1), 5);
}

PetscErrorCode diffusion_refine(void *context, double estimate, FoveaRung *rung) {
  DiffusionState *state = context;
  const DiffusionSettings *settings = state->settings;
  DiffusionTrend *trend = &state->trend;
  // Half the spacing divides the error by 2^order, and the steps below are tightened to keep up.
  FoveaRung next = {{settings->space->finer(settings, rung->knobs[KNOB_SPACE])}, exp2(-state->space->order)};
  trend->estimate = isfinite(estimate) ? estimate : 0;
  const bool slow = trend->gap_before > 0 && trend->gap > SLOW * next.contraction * trend->gap_before;
  const bool lags = trend->estimate_before > 0 && estimate > SLOW * next.contraction * trend->estimate_before;
  next.knobs[KNOB_GRADING] = rung->knobs[KNOB_GRADING];
  if (slow && settings->space->grade)
    settings->space->grade(&settings->box, trend->trouble, grading_steps(state), &next.knobs[KNOB_GRADING]);
  const bool can_halve = next.knobs[KNOB_SPACE] != rung->knobs[KNOB_SPACE];
  // An error that is local, slow to fall and far too large gets a rung that only grades. Its gap is still that error,
  // so the rung after it halves all cells.
  if (next.knobs[KNOB_GRADING] != rung->knobs[KNOB_GRADING] && grading_steps(state) >= 2 &&
      trend->gap > trend->gap_before / VERY_SLOW)
    next.knobs[KNOB_SPACE] = rung->knobs[KNOB_SPACE];
  const double tolerance = rung->knobs[KNOB_TOLERANCE];
  // Where errors of steps grow as the run goes on, they are what holds the estimate up.
  const bool blames_steps = (slow || lags) && estimate < STEP_GROWTH * tolerance;
  if (tolerance > 0) next.knobs[KNOB_TOLERANCE] = tolerance / (blames_steps ? MUCH_TIGHTER : TIGHTER);
  if (tolerance == 0 && settings->equation.end_time > 0) {
    PetscReal taken = state->evolution.step;
    if (state->evolution.ts && !settings->time.break_count) PetscCall(TSGetTimeStep(state->evolution.ts, &taken));
    next.knobs[KNOB_STEP] = taken / step_ratio(state);
  }
  const bool stalled = trend->stalls >= 3 && settings->space->values(settings, rung) > many_values(state) / 8;
  const bool too_costly = settings->accuracy_is_default && trend->gap > 0 &&
                          settings->space->values(settings, &next) > 2 * many_values(state);
  if (can_halve && !too_costly && !stalled) *rung = next;
  return PETSC_SUCCESS;
}
