#include "models/gpe/dynamics/dynamics.h"

#include "base/scoped.h"
#include "models/gpe/field/trap.h"

#include <float.h>

// A check costs about one evaluation. It comes more often where a collapse is possible, and at every step if the run
// has few.
enum { STEPS_BETWEEN_CHECKS = 16, STEPS_BETWEEN_ATTRACTIVE_CHECKS = 4, FEW_STEPS = 32 };

void gpe_dynamics_free(GpeDynamics *dynamics) {
  (void)TSDestroy(&dynamics->ts);
  (void)VecDestroy(&dynamics->diagonal);
}

static double least_step(const GpeSettings *settings) { return spectral_least_step(&settings->solver, settings->end); }

// Adds damping (mu - shift) u to rates = factor (M - shift) u. The mu that keeps the norm is the mean of H.
static PetscErrorCode add_reservoir(const GpeDynamics *dynamics, Complex factor, const Complex *u, Complex *rates) {
  const GpeCondensate *c = dynamics->c;
  const GpeSettings *settings = c->settings;
  const int64_t modes = c->grid->modes;
  for (int j = 0; j < settings->components; j++, u += modes, rates += modes) {
    double level = settings->reservoirs[j] - dynamics->shifts[j];
    if (!settings->has_reservoir) {
      double sums[] = {spectral_real_overlap(modes, u, u), gpe_hamiltonian_curvature(c->h, u) / settings->masses[j] +
                                                               creal(spectral_overlap(modes, u, rates) / factor)};
      PetscCall(spectral_sum_ranks(c->comm, sums, sizeof sums));
      level = sums[1] / fmax(sums[0], DBL_MIN);
    }
    const double growth = settings->damping * level;
    SIMD for (int64_t i = 0; i < modes; i++) rates[i] += growth * u[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_rates(TS ts, PetscReal t, Vec solution, Vec result, void *context) {
  const GpeDynamics *dynamics = context;
  const GpeCondensate *c = dynamics->c;
  const Complex factor = complex_of(-c->settings->damping, -1);
  const PetscScalar *u;
  PetscScalar *rates;
  (void)ts;
  PetscCall(VecGetArrayRead(solution, &u));
  PetscCall(VecGetArrayWrite(result, &rates));
  PetscCall(gpe_hamiltonian_set_time(c->h, fmax(dynamics->earliest, fmin(t, dynamics->latest))));
  PetscCall(gpe_hamiltonian_apply(c->h, (const Complex *)u, dynamics->shifts, factor, NULL, (Complex *)rates));
  if (c->settings->damping > 0) PetscCall(add_reservoir(dynamics, factor, (const Complex *)u, (Complex *)rates));
  PetscCall(VecRestoreArrayWrite(result, &rates));
  return VecRestoreArrayRead(solution, &u);
}

static PetscErrorCode set_diagonal(GpeDynamics *dynamics) {
  const GpeCondensate *c = dynamics->c;
  const GpeSettings *settings = c->settings;
  const double *half_squares = c->h->half_squares;
  PetscScalar *entries;
  PetscCall(VecGetArrayWrite(dynamics->diagonal, &entries));
  for (int j = 0; j < settings->components; j++) {
    Complex *rates = (Complex *)entries + j * c->grid->modes;
    const Complex factor = complex_of(-settings->damping, -1) / settings->masses[j],
                  shift = complex_of(0, -dynamics->shifts[j]);
    SIMD for (int64_t i = 0; i < c->grid->modes; i++) rates[i] = half_squares[i] * factor + shift;
  }
  PetscCall(VecRestoreArrayWrite(dynamics->diagonal, &entries));
  PetscCall(spectral_ts_set_linear(dynamics->ts, dynamics->diagonal));
  return TSRestartStep(dynamics->ts);
}

// A new shift costs an evaluation, so it waits until it would turn the phase noticeably in a step.
static PetscErrorCode check_and_shift(GpeDynamics *dynamics, GpeChecks *checks) {
  const GpeCondensate *c = dynamics->c;
  const bool is_first = dynamics->clock.steps == 0;
  bool changes = false;
  GpeObservables now;
  PetscCall(gpe_hamiltonian_set_time(c->h, dynamics->clock.time));
  PetscCall(gpe_measure(c->h, c->spectra, false, &now));
  PetscCall(gpe_checks_in_dynamics(checks, c, &now));
  for (int j = 0; j < c->settings->components; j++) {
    const double *own = now.of[j], mean = (own[POTENTIAL] + 2 * own[INTERACTION] + own[ROTATION_ENERGY]) / own[NORM];
    if (!isfinite(mean) || (!is_first && fabs(mean - dynamics->shifts[j]) * dynamics->clock.next_step < 0.01)) continue;
    dynamics->shifts[j] = mean;
    changes = true;
  }
  if (is_first) { // a first step from the fastest rate, as for a fifth-order error; a poor guess costs a few more
    const double rate =
        (now.total[KINETIC] + 2 * fabs(now.total[INTERACTION])) / now.total[NORM] + 1 / c->settings->end;
    dynamics->clock.next_step = pow(fmax(c->rung.knobs[KNOB_TOLERANCE], DBL_EPSILON), 0.2) / rate;
  } else if (changes) {
    PetscCall(set_diagonal(dynamics));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_stepper(GpeDynamics *dynamics) {
  const GpeCondensate *c = dynamics->c;
  const GpeSettings *settings = c->settings;
  const double *knobs = c->rung.knobs;
  SCOPED(DM) dm = NULL;
  SpectralControl *control;
  Vec solution;
  PetscCall(spectral_grid_create_dm(c->grid, settings->components, &dm));
  PetscCall(spectral_ts_create(dm, settings->components * c->grid->modes, c->spectra, settings->solver.stepper,
                               knobs[KNOB_TOLERANCE], dynamics->clock.next_step, &dynamics->ts));
  PetscCall(TSSetRHSFunction(dynamics->ts, NULL, find_rates, dynamics));
  PetscCall(spectral_ts_set_clock(dynamics->ts, &dynamics->clock));
  PetscCall(spectral_ts_control(dynamics->ts, &control));
  *control =
      (SpectralControl){knobs[KNOB_TOLERANCE] == 0, control->plain, least_step(settings), knobs[KNOB_LONGEST_STEP]};
  PetscCall(TSGetSolution(dynamics->ts, &solution));
  PetscCall(VecDuplicate(solution, &dynamics->diagonal));
  PetscCall(set_diagonal(dynamics));
  return spectral_ts_monitor(dynamics->ts);
}

// A step ends at the next kink or jump in time. One within rounding of its start or end counts as being there.
static PetscErrorCode take_step(GpeDynamics *dynamics, double until) {
  const GpeCondensate *c = dynamics->c;
  const GpeSettings *settings = c->settings;
  const double t = dynamics->clock.time, blur = 64 * DBL_EPSILON * until;
  const bool follows_jump = isfinite(gpe_terms_next_kink(&settings->terms, settings->components, t - blur, t + blur));
  const double reach = c->rung.knobs[KNOB_TOLERANCE] > 0 ? dynamics->clock.next_step : c->rung.knobs[KNOB_LONGEST_STEP];
  dynamics->earliest = follows_jump ? t + blur : t;
  dynamics->latest = fmin(until, gpe_terms_next_kink(&settings->terms, settings->components, t + blur,
                                                     t + 2 * fmax(reach, least_step(settings))));
  if (follows_jump) PetscCall(TSRestartStep(dynamics->ts));
  c->h->flaw.found = false;
  return spectral_ts_step(dynamics->ts, dynamics->latest < until - blur ? dynamics->latest : until);
}

// The Hamiltonian is still at the last time that the failed step tried.
static PetscErrorCode explain_failure(GpeDynamics *dynamics, TSConvergedReason reason) {
  const GpeCondensate *c = dynamics->c;
  const GpeHamiltonian *h = c->h;
  const double t = dynamics->clock.time;
  double coupling = 0;
  GpeFlaw flaw;
  GpeTrapRange trap;
  PetscCall(gpe_hamiltonian_find_flaw(h, &flaw));
  PetscCheck(!flaw.found || reason != TS_DIVERGED_NONLINEAR_SOLVE, c->comm, PETSC_ERR_NOT_CONVERGED,
             "the potential is not finite at %s, t = %.9g; soften it there, or cap it with min or max",
             phrase_of_position(c->box.dimensions, flaw.at).chars, flaw.at[TIME]);
  for (int j = 0; j < h->components; j++)
    for (int k = 0; k <= j; k++) coupling += fabs(h->couplings[j][k]);
  PetscCheck(isfinite(coupling + h->rotation), c->comm, PETSC_ERR_NOT_CONVERGED,
             "the %s is not finite just after t = %.9g; change it", isfinite(coupling) ? "rotation" : "interaction", t);
  PetscCheck(c->rung.knobs[KNOB_TOLERANCE] > 0, c->comm, PETSC_ERR_NOT_CONVERGED,
             "the field turns non-finite after t = %.9g; shorten solver.step, or give solver.tolerance in its place",
             t);
  PetscCall(gpe_trap_range(h, 0, &trap));
  SETERRQ(c->comm, PETSC_ERR_NOT_CONVERGED,
          "the step collapses at t = %.9g, to below %.3g, where the potential spans %.3g to %.3g and the interaction "
          "is %.3g; keep both finite and moderate, or lower solver.min_step",
          t, least_step(c->settings), trap.lowest, trap.highest, coupling);
}

PetscErrorCode gpe_dynamics_step(GpeDynamics *dynamics, GpeChecks *checks, double until) {
  const GpeCondensate *c = dynamics->c;
  SpectralClock *clock = &dynamics->clock;
  TSConvergedReason reason;
  if (clock->steps == 0) PetscCall(check_and_shift(dynamics, checks));
  if (!dynamics->ts) PetscCall(create_stepper(dynamics));
  PetscCall(take_step(dynamics, until));
  PetscCall(TSGetConvergedReason(dynamics->ts, &reason));
  if (reason < 0) PetscCall(explain_failure(dynamics, reason));
  PetscCall(spectral_ts_read_clock(dynamics->ts, clock));
  PetscCall(spectral_ts_monitor(dynamics->ts));
  dynamics->longest_step = fmax(dynamics->longest_step, clock->history.step);
  // The last stage's time may differ from the landing's by rounding, which a restart could not know.
  if (clock->time == until) PetscCall(TSRestartStep(dynamics->ts));

  const int64_t period = gpe_hamiltonian_attracts(c->h) ? STEPS_BETWEEN_ATTRACTIVE_CHECKS : STEPS_BETWEEN_CHECKS;
  const bool is_long = FEW_STEPS * clock->history.step > c->settings->end;
  if (clock->time == until || is_long || clock->steps % period == 0) PetscCall(check_and_shift(dynamics, checks));
  if (clock->time < c->settings->end) return PETSC_SUCCESS;
  PetscCall(TSViewFromOptions(dynamics->ts, NULL, "-ts_view"));
  gpe_dynamics_free(dynamics);
  return PETSC_SUCCESS;
}
