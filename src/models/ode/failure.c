// Says when and why a run cannot go on.
#include "models/ode/state.h"

#include <math.h>

bool ode_is_zero_stable(const Settings *settings) {
  return settings->method.kind != IVP_MULTISTEP ||
         multistep_is_zero_stable(&settings->method.integrator.multistep, NULL);
}

// The unknown that changes fastest for its size, with the rates left in the work array.
static int find_fastest(State *state) {
  int fastest = 0;
  double most = 0;
  ode_problem_rates(&state->problem, state->reached, state->u, state->work);
  for (int i = 0; i < state->settings->unknowns; i++) {
    const double speed = isfinite(state->work[i]) ? fabs(state->work[i]) / state->sizes[i] : INFINITY;
    if (speed > most) most = speed, fastest = i;
  }
  return fastest;
}

// An equation that has no value a little further along the tangent, or -1.
static int find_undefined(State *state) {
  const int n = state->settings->unknowns;
  const double farthest = state->settings->fixed ? 2 * state->rung.knobs[KNOB_STEP]
                                                 : 1e-4 * fmax(state->reached, 1e-6 * state->settings->span);
  double *point = state->u_between, *rates = state->work + n;
  for (int k = 40; k >= 0; k--) {
    const double distance = ldexp(farthest, -k);
    for (int i = 0; i < n; i++) point[i] = state->u[i] + (isfinite(state->work[i]) ? distance * state->work[i] : 0);
    ode_problem_rates(&state->problem, state->reached + distance, point, rates);
    for (int i = 0; i < n; i++)
      if (!isfinite(rates[i])) return i;
  }
  return -1;
}

static PetscErrorCode explain_fixed(State *state, TSConvergedReason reason, int fastest) {
  const Settings *settings = state->settings;
  const double time = clock_time(settings, state->reached);
  PetscCheck(reason != TS_DIVERGED_NONLINEAR_SOLVE, state->comm, PETSC_ERR_NOT_CONVERGED,
             "Newton's method finds no solution for the step from t = %.9g, where %s = %.3g; the solution may blow up "
             "there, or "
             "solver.step is too long: give solver.rtol in its place",
             time, unknown_name(settings, fastest), state->u[fastest]);
  SETERRQ(state->comm, PETSC_ERR_NOT_CONVERGED,
          "the solution blows up by t = %.9g, where %s = %.3g; either it is unbounded, or solver.step is too long for "
          "%s to be "
          "stable: give solver.rtol in its place to tell which",
          time, unknown_name(settings, fastest), state->u[fastest], settings->method.integrator.name);
}

PetscErrorCode ode_explain_failure(State *state, TSConvergedReason reason) {
  const Settings *settings = state->settings;
  const int fastest = find_fastest(state), undefined = find_undefined(state);
  const double time = clock_time(settings, state->reached), value = state->u[fastest], rate = state->work[fastest];
  const char *name = unknown_name(settings, fastest);
  const bool is_growing = fabs(value) == state->sizes[fastest] && !(value * rate <= 0);
  const bool is_huge = fabs(value) > 1e100 || (is_growing && fabs(value) < 1e-8 * fabs(rate) * state->reached);
  PetscCheck(
      ode_is_zero_stable(settings), state->comm, PETSC_ERR_NOT_CONVERGED,
      "the solution blows up by t = %.9g, because the method is not zero-stable; use bdf1 to bdf6 or an Adams method",
      time);
  PetscCheck(undefined < 0 || is_huge, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the rate of %s has no finite value just after t = %.9g; look for a division by zero, or a root or "
             "logarithm of a "
             "negative number, and guard it with max() or stop there with an event",
             unknown_name(settings, undefined), time);
  if (settings->fixed) return explain_fixed(state, reason, fastest);
  PetscCheck(fabs(value) < 1e300, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the solution blows up at t = %.9g: %s has grown to %.3g, and overflows; end the run before that, or "
             "check the equations",
             time, name, value);
  PetscCheck(
      !is_huge, state->comm, PETSC_ERR_NOT_CONVERGED,
      "the solution blows up at t = %.9g: %s has reached %.3g and grows without bound, so that the step falls to "
      "rounding error; end the run before that, or check the equations",
      time, name, value);
  SETERRQ(state->comm, PETSC_ERR_NOT_CONVERGED,
          "the step falls to rounding error at t = %.9g, where %s = %.3g changes at the rate %.3g; the equations are "
          "singular "
          "there, or the tolerance is too tight: end the run before that, or raise solver.rtol and solver.atol",
          time, name, value, rate);
}

PetscErrorCode ode_check_progress(State *state) {
  const Settings *settings = state->settings;
  const int64_t stretch = 1 << 22, steps = state->status->steps;
  if (steps == 0 || steps % stretch != 0) return PETSC_SUCCESS;
  const double needed = (settings->span - state->reached) / (state->reached - state->milestone) * (double)stretch;
  PetscCheck(
      needed < 1e10 || settings->fixed || !settings->gives_up, state->comm, PETSC_ERR_NOT_CONVERGED,
      "gave up at t = %.9g, since the rest would take about %.1g steps; %s, or resume with solver.give_up=false",
      clock_time(settings, state->reached), needed,
      state->stiff_time >= 0
          ? "the problem is stiff: use solver.method auto, radau-iia3 or bdf"
          : "look for a jump that the solution slides along, loosen the tolerance, use a method of higher order");
  state->milestone = state->reached;
  return PETSC_SUCCESS;
}
