// i dpsi/dt = H psi - i damping (H - mu) psi, for the spectral steppers.
//
// They solve the diagonal part exactly and sample the rest, so the mean of M, as a shift, goes with the diagonal. The
// rest is then small wherever the condensate is, and steps are longer at the same error. The equation is unchanged.
#include "models/gpe/state.h"

#include <float.h>
#include <math.h>

enum { STEPS_BETWEEN_WATCHES = 16, STEPS_BETWEEN_ATTRACTIVE_WATCHES = 4 };

void dynamics_release(Dynamics *dynamics) {
  (void)TSDestroy(&dynamics->ts);
  (void)VecDestroy(&dynamics->solution);
  (void)VecDestroy(&dynamics->diagonal);
}

// Adds damping (mu - shift) u to rates = factor (M - shift) u. The mu that keeps the norm is the mean of H.
static PetscErrorCode add_reservoir(const State *state, Complex factor, const Complex *u, Complex *rates) {
  const Settings *settings = state->settings;
  const int64_t modes = state->grid->modes;
  for (int j = 0; j < settings->components; j++, u += modes, rates += modes) {
    double level = settings->reservoirs[j] - state->dynamics.shifts[j];
    if (!settings->has_reservoir) {
      double sums[] = {spectral_real_overlap(modes, u, u), hamiltonian_curvature(state->h, u) / settings->masses[j] +
                                                               creal(spectral_overlap(modes, u, rates) / factor)};
      PetscCall(spectral_sum_ranks(state->comm, sums, sizeof sums));
      level = sums[1] / fmax(sums[0], DBL_MIN);
    }
    const double growth = settings->damping * level;
    SIMD for (int64_t i = 0; i < modes; i++) rates[i] += growth * u[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_rates(TS ts, PetscReal t, Vec solution, Vec result, void *context) {
  State *state = context;
  const Dynamics *dynamics = &state->dynamics;
  const Complex factor = complex_of(-state->settings->damping, -1);
  const PetscScalar *u;
  PetscScalar *rates;
  (void)ts;
  PetscCall(VecGetArrayRead(solution, &u));
  PetscCall(VecGetArrayWrite(result, &rates));
  PetscCall(hamiltonian_set_time(state->h, fmax(dynamics->earliest, fmin(t, dynamics->latest))));
  PetscCall(hamiltonian_apply(state->h, (const Complex *)u, dynamics->shifts, factor, NULL, (Complex *)rates));
  if (state->settings->damping > 0) PetscCall(add_reservoir(state, factor, (const Complex *)u, (Complex *)rates));
  PetscCall(VecRestoreArrayWrite(result, &rates));
  PetscCall(VecRestoreArrayRead(solution, &u));
  return PETSC_SUCCESS;
}

static PetscErrorCode set_diagonal(State *state) {
  const Settings *settings = state->settings;
  const Dynamics *dynamics = &state->dynamics;
  const double *half_squares = state->h->half_squares;
  PetscScalar *entries;
  PetscCall(VecGetArrayWrite(dynamics->diagonal, &entries));
  for (int j = 0; j < settings->components; j++) {
    Complex *rates = (Complex *)entries + j * state->grid->modes;
    const Complex factor = complex_of(-settings->damping, -1) / settings->masses[j],
                  shift = complex_of(0, -dynamics->shifts[j]);
    SIMD for (int64_t i = 0; i < state->grid->modes; i++) rates[i] = half_squares[i] * factor + shift;
  }
  PetscCall(VecRestoreArrayWrite(dynamics->diagonal, &entries));
  PetscCall(spectral_ts_set_linear(dynamics->ts, dynamics->diagonal));
  PetscCall(TSRestartStep(dynamics->ts));
  return PETSC_SUCCESS;
}

// A new shift costs an evaluation, so it waits until it would turn the phase noticeably in a step.
static PetscErrorCode watch_and_shift(State *state) {
  Dynamics *dynamics = &state->dynamics;
  const bool is_first = dynamics->clock.steps == 0;
  bool changes = false;
  Measures now;
  PetscCall(hamiltonian_set_time(state->h, dynamics->clock.time));
  PetscCall(measure(state->h, state->spectra, false, &now));
  PetscCall(watch_dynamics(state, &now));
  for (int j = 0; j < state->settings->components; j++) {
    const double *own = now.of[j], mean = (own[POTENTIAL] + 2 * own[INTERACTION] + own[ROTATION_ENERGY]) / own[NORM];
    if (!isfinite(mean) || (!is_first && fabs(mean - dynamics->shifts[j]) * dynamics->clock.next_step < 0.01)) continue;
    dynamics->shifts[j] = mean;
    changes = true;
  }
  if (is_first) {
    const double rate =
        (now.total[KINETIC] + 2 * fabs(now.total[INTERACTION])) / now.total[NORM] + 1 / state->settings->end;
    dynamics->clock.next_step = pow(fmax(state->rung.knobs[KNOB_TOLERANCE], DBL_EPSILON), 0.2) / rate;
  } else if (changes) {
    PetscCall(set_diagonal(state));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_vectors(State *state) {
  Dynamics *dynamics = &state->dynamics;
  const PetscInt components = state->settings->components;
  DM dm;
  PetscCall(spectral_grid_create_dm(state->grid, components, &dm));
  PetscCall(VecCreateMPIWithArray(state->comm, 2, (PetscInt)(2 * components * state->grid->modes), PETSC_DETERMINE,
                                  (PetscScalar *)state->spectra, &dynamics->solution));
  PetscCall(VecDuplicate(dynamics->solution, &dynamics->diagonal));
  PetscCall(VecSetDM(dynamics->solution, dm));
  PetscCall(TSCreate(state->comm, &dynamics->ts));
  PetscCall(TSSetDM(dynamics->ts, dm));
  PetscCall(DMDestroy(&dm));
  return PETSC_SUCCESS;
}

static PetscErrorCode create_stepper(State *state) {
  Dynamics *dynamics = &state->dynamics;
  const double *knobs = state->rung.knobs;
  SpectralControl *control;
  PetscCall(create_vectors(state));
  const TS ts = dynamics->ts;
  PetscCall(spectral_ts_register());
  PetscCall(TSSetType(ts, state->settings->method));
  PetscCall(TSSetSolution(ts, dynamics->solution));
  PetscCall(TSSetRHSFunction(ts, NULL, find_rates, state));
  PetscCall(TSSetTolerances(ts, 0, NULL, knobs[KNOB_TOLERANCE], NULL));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(spectral_ts_set_clock(ts, &dynamics->clock));
  PetscCall(spectral_ts_control(ts, &control));
  *control = (SpectralControl){knobs[KNOB_TOLERANCE] == 0, control->plain, state->settings->least_step,
                               knobs[KNOB_LONGEST_STEP]};
  PetscCall(set_diagonal(state));
  PetscCall(TSMonitor(ts, (PetscInt)dynamics->clock.steps, dynamics->clock.time, dynamics->solution));
  return PETSC_SUCCESS;
}

// A step ends at the next jump in time. One within rounding of its start or end counts as being there.
static PetscErrorCode aim_step(State *state, double until) {
  const Settings *settings = state->settings;
  Dynamics *dynamics = &state->dynamics;
  const double t = dynamics->clock.time, blur = 64 * DBL_EPSILON * until;
  const bool follows_jump = isfinite(terms_next_jump(settings, t - blur, t + blur));
  const double reach =
      state->rung.knobs[KNOB_TOLERANCE] > 0 ? dynamics->clock.next_step : state->rung.knobs[KNOB_LONGEST_STEP];
  dynamics->earliest = follows_jump ? t + blur : t;
  dynamics->latest = fmin(until, terms_next_jump(settings, t + blur, t + 2 * fmax(reach, settings->least_step)));
  if (follows_jump) PetscCall(TSRestartStep(dynamics->ts));
  PetscCall(TSSetMaxTime(dynamics->ts, dynamics->latest < until - blur ? dynamics->latest : until));
  PetscCall(TSSetConvergedReason(dynamics->ts, TS_CONVERGED_ITERATING));
  return PETSC_SUCCESS;
}

// The Hamiltonian is still at the last time that the failed step tried.
static PetscErrorCode explain_failure(State *state, TSConvergedReason reason) {
  const Hamiltonian *h = state->h;
  const double t = state->dynamics.clock.time;
  double coupling = 0;
  Flaw flaw = h->flaw;
  TrapSurvey trap;
  PetscCall(flaw_share(state->comm, &flaw));
  PetscCheck(!flaw.found || reason != TS_DIVERGED_NONLINEAR_SOLVE, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the potential is not finite at %s, t = %.9g; soften it there, or cap it with min or max",
             phrase_of_position(state->box.dimensions, flaw.at).chars, flaw.at[TIME]);
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k <= j; k++) coupling += fabs(h->couplings[j][k]);
  PetscCheck(isfinite(coupling + h->rotation), state->comm, PETSC_ERR_NOT_CONVERGED,
             "the %s is not finite just after t = %.9g; change it", isfinite(coupling) ? "rotation" : "interaction", t);
  PetscCheck(state->rung.knobs[KNOB_TOLERANCE] > 0, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the field turns non-finite after t = %.9g; shorten solver.step, or give solver.tolerance in its place",
             t);
  PetscCall(trap_survey(h, 0, &trap));
  SETERRQ(state->comm, PETSC_ERR_NOT_CONVERGED,
          "the step collapses at t = %.9g, to below %.3g, where the potential spans %.3g to %.3g and the interaction "
          "is %.3g; "
          "keep both finite and moderate, or lower solver.min_step",
          t, state->settings->least_step, trap.lowest, trap.highest, coupling);
}

PetscErrorCode dynamics_step(State *state, double until) {
  Dynamics *dynamics = &state->dynamics;
  SpectralClock *clock = &dynamics->clock;
  TSConvergedReason reason;
  if (clock->steps == 0) PetscCall(watch_and_shift(state));
  if (!dynamics->ts) PetscCall(create_stepper(state));
  PetscCall(aim_step(state, until));
  state->h->flaw.found = false;
  PetscCall(TSStep(dynamics->ts));
  PetscCall(TSGetConvergedReason(dynamics->ts, &reason));
  if (reason < 0) PetscCall(explain_failure(state, reason));
  PetscCall(spectral_ts_read_clock(dynamics->ts, clock));
  PetscCall(TSMonitor(dynamics->ts, (PetscInt)clock->steps, clock->time, dynamics->solution));
  dynamics->longest_step = fmax(dynamics->longest_step, clock->history.step);
  // The last stage's time may differ from the landing's by rounding, which a restart could not know.
  if (clock->time == until) PetscCall(TSRestartStep(dynamics->ts));

  const int64_t period = hamiltonian_attracts(state->h) ? STEPS_BETWEEN_ATTRACTIVE_WATCHES : STEPS_BETWEEN_WATCHES;
  const bool is_long = 32 * clock->history.step > state->settings->end;
  if (clock->time == until || is_long || clock->steps % period == 0) PetscCall(watch_and_shift(state));
  if (clock->time < state->settings->end) return PETSC_SUCCESS;
  PetscCall(TSViewFromOptions(dynamics->ts, NULL, "-ts_view"));
  dynamics_release(dynamics);
  return PETSC_SUCCESS;
}
