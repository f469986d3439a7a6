// Says when and why a run cannot go on.
#include "base/scoped.h"
#include "models/ode/solution.h"

// The unknown that changes fastest for its size.
static int find_fastest(int n, const double *rates, const double *sizes) {
  int fastest = 0;
  double most = 0;
  for (int i = 0; i < n; i++) {
    const double speed = isfinite(rates[i]) ? fabs(rates[i]) / sizes[i] : INFINITY;
    if (speed > most) most = speed, fastest = i;
  }
  return fastest;
}

// An equation that has no value a little further along the tangent, or -1.
static int find_undefined(OdeSolution *solution, const double *rates, double *later_rates) {
  const int n = solution->settings->unknowns;
  const double farthest = solution->settings->fixed ? 2 * solution->rung.knobs[KNOB_STEP]
                                                    : 1e-4 * fmax(solution->reached, 1e-6 * solution->settings->span);
  double *point = solution->u_between;
  for (int k = 40; k >= 0; k--) {
    const double distance = ldexp(farthest, -k);
    for (int i = 0; i < n; i++) point[i] = solution->u[i] + (isfinite(rates[i]) ? distance * rates[i] : 0);
    ode_rates(&solution->equation, solution->reached + distance, point, later_rates);
    for (int i = 0; i < n; i++)
      if (!isfinite(later_rates[i])) return i;
  }
  return -1;
}

PetscErrorCode ode_explain_failure(OdeSolution *solution, const double *sizes, TSConvergedReason reason) {
  const OdeSettings *settings = solution->settings;
  const int n = settings->unknowns;
  SCOPED_MEMORY double *rates = NULL;
  PetscCall(PetscMalloc1(2 * n, &rates));
  ode_rates(&solution->equation, solution->reached, solution->u, rates);
  const int fastest = find_fastest(n, rates, sizes), undefined = find_undefined(solution, rates, rates + n);
  const double time = clock_time(settings, solution->reached), value = solution->u[fastest], rate = rates[fastest];
  const char *name = unknown_name(settings, fastest);
  const bool is_growing = fabs(value) == sizes[fastest] && !(value * rate <= 0);
  const bool is_huge = fabs(value) > 1e100 || (is_growing && fabs(value) < 1e-8 * fabs(rate) * solution->reached);
  PetscCheck(
      ode_is_zero_stable(settings), solution->comm, PETSC_ERR_NOT_CONVERGED,
      "the solution blows up by t = %.9g, because the method is not zero-stable; use bdf1 to bdf6 or an Adams method",
      time);
  PetscCheck(undefined < 0 || is_huge, solution->comm, PETSC_ERR_NOT_CONVERGED,
             "the rate of %s has no finite value just after t = %.9g; look for a division by zero, or a root or "
             "logarithm of a negative number, and guard it with max() or stop there with an event",
             unknown_name(settings, undefined), time);
  PetscCheck(!settings->fixed || reason != TS_DIVERGED_NONLINEAR_SOLVE, solution->comm, PETSC_ERR_NOT_CONVERGED,
             "Newton's method finds no solution for the step from t = %.9g, where %s = %.3g; the solution may blow up "
             "there, or solver.step is too long: give solver.tolerance in its place",
             time, name, value);
  PetscCheck(!settings->fixed, solution->comm, PETSC_ERR_NOT_CONVERGED,
             "the solution blows up by t = %.9g, where %s = %.3g; either it is unbounded, or solver.step is too long "
             "for %s to be stable: give solver.tolerance in its place to tell which",
             time, name, value, settings->method.integrator.name);
  PetscCheck(fabs(value) < 1e300, solution->comm, PETSC_ERR_NOT_CONVERGED,
             "the solution blows up at t = %.9g: %s has grown to %.3g, and overflows; end the run before that, or "
             "check the equations",
             time, name, value);
  PetscCheck(!is_huge, solution->comm, PETSC_ERR_NOT_CONVERGED,
             "the solution blows up at t = %.9g: %s has reached %.3g and grows without bound, so that the step falls "
             "to rounding error; end the run before that, or check the equations",
             time, name, value);
  SETERRQ(solution->comm, PETSC_ERR_NOT_CONVERGED,
          "the step falls to rounding error at t = %.9g, where %s = %.3g changes at the rate %.3g; the equations are "
          "singular there, or the tolerance is too tight: end the run before that, or raise solver.tolerance and "
          "solver.absolute_tolerance",
          time, name, value, rate);
}
