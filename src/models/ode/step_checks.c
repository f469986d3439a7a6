#include "models/ode/step_checks.h"

// All of these are empirical. The first two keep the warning of stiffness from a short spell of it, and from a run that
// is quick anyway.
enum { STIFF_CHECKS_IN_A_ROW = 4, STIFF_RUN_STEPS = 2000 };
// A second difference above this share of an unknown's size means an under-resolved turn. For a sine, 0.2 is 14 steps
// a period and 1 is 6, which only a method above order 4 can follow.
static const double SHARPEST_BEND = 0.2, SHARPEST_BEND_AT_HIGH_ORDER = 1;
// An unknown that stays below this many absolute tolerances has hardly a digit under control.
static const double LEAST_SIZE_IN_TOLERANCES = 10;
// Coefficients with more digits than this put no floor on the error that a run is likely to reach.
static const double NOTABLE_ROUNDING = 1e-11;

PetscErrorCode ode_check_before_step(OdeStepChecks *checks, const OdeSolution *solution) {
  const OdeSettings *settings = solution->settings;
  const int64_t stretch = 1 << 22, steps = solution->status->steps; // as the help of solver.give_up says
  if (settings->fixed) memcpy(checks->start, solution->u, settings->unknowns * sizeof(double));
  if (steps == 0 || steps % stretch != 0) return PETSC_SUCCESS;
  const double t = solution->reached, needed = (settings->span - t) / (t - checks->milestone) * (double)stretch;
  PetscCheck(
      needed < 1e10 || settings->fixed || !settings->gives_up, solution->comm, PETSC_ERR_NOT_CONVERGED,
      "gave up at t = %.9g, since the rest would take about %.1g steps; %s, or resume with solver.give_up=false",
      clock_time(settings, t), needed,
      checks->stiff_time >= 0
          ? "the problem is stiff: use solver.stepper auto, radau-iia3 or bdf"
          : "look for a jump that the solution slides along, loosen the tolerance, use a method of higher order");
  checks->milestone = t;
  return PETSC_SUCCESS;
}

static bool has_become_stiff(OdeStepChecks *checks, const OdeSolution *solution) {
  const IvpStatus *status = solution->status;
  if (checks->stiff_time >= 0 || status->stiff_checks == 0) return false;
  const double steps = (double)status->steps + (solution->settings->span - solution->reached) / status->last_step;
  const bool crawls = status->stiff_checks >= STIFF_CHECKS_IN_A_ROW && steps >= STIFF_RUN_STEPS;
  if (!(solution->settings->fixed ? status->may_be_unstable : crawls)) return false;
  checks->stiff_time = solution->reached;
  checks->stiff_rate = status->stiffness / status->last_step;
  return true;
}

bool ode_check_after_step(OdeStepChecks *checks, const OdeSolution *solution) {
  const OdeSettings *settings = solution->settings;
  const double step = solution->status->last_step;
  for (int i = 0; settings->fixed && i < settings->unknowns; i++) {
    const double slope = (solution->u[i] - checks->start[i]) / step, bend = fabs(slope - checks->slopes[i]) * step;
    if (solution->status->steps > 1 && bend > checks->bends[i]) checks->bends[i] = bend;
    checks->slopes[i] = slope;
  }
  return has_become_stiff(checks, solution) || (solution->status->steps == 1 && !ode_is_zero_stable(settings));
}

void ode_warn_of_method(const OdeStepChecks *checks, const OdeSettings *settings, FoveaReport *report) {
  const Integrator *integrator = &settings->method.integrator;
  const double rounding = fmax(integrator->tableau.rounding, integrator->multistep.rounding),
               time = clock_time(settings, checks->stiff_time);
  if (!ode_is_zero_stable(settings))
    fovea_report_warning(report, "the method is not zero-stable, so its errors grow without bound as the step shrinks; "
                                 "use bdf1 to bdf6 or an Adams method, such as abm4");
  if (rounding > NOTABLE_ROUNDING)
    fovea_report_warning(report,
                         "the method has order %d only to within the rounding of its coefficients, %.1g, and its error "
                         "will stall near there; give them as fractions or in full",
                         settings->method.order, rounding);
  if (checks->stiff_time >= 0 && settings->fixed)
    fovea_report_warning(report,
                         "solver.step is near or past the stability limit of %s from t = %.6g, where the problem has a "
                         "rate of %.2g; if it is stiff, use radau-iia3 or bdf2, or else a step below %.2g",
                         integrator->name, time, checks->stiff_rate, 0.3 / checks->stiff_rate);
  if (checks->stiff_time >= 0 && !settings->fixed)
    fovea_report_warning(report,
                         "the problem is stiff from t = %.6g, with a rate of %.2g, and the explicit %s crawls to stay "
                         "stable; use solver.stepper auto, radau-iia3 or bdf",
                         time, checks->stiff_rate, integrator->name);
}

void ode_warn_of_resolution(const OdeStepChecks *checks, const OdeSolution *solution, OdeTrajectory *trajectory,
                            FoveaReport *report) {
  const OdeSettings *settings = solution->settings;
  const double *sizes = trajectory->sizes, *scales = ode_error_scales(trajectory),
               atol = solution->rung.knobs[KNOB_ATOL];
  const double sharpest = settings->method.order <= 4 ? SHARPEST_BEND : SHARPEST_BEND_AT_HIGH_ORDER;
  for (int i = 0; i < settings->unknowns; i++) {
    if (settings->fixed && checks->bends[i] > sharpest * scales[i]) {
      fovea_report_warning(report,
                           "%s turns sharply from one step to the next, so it is under-resolved; shorten solver.step, "
                           "or give accuracy in its place",
                           unknown_name(settings, i));
      return;
    }
    if (!settings->fixed && sizes[i] == scales[i] && sizes[i] < LEAST_SIZE_IN_TOLERANCES * atol) {
      fovea_report_warning(report,
                           "%s never exceeds %.2g, so solver.absolute_tolerance of %.2g leaves it under-resolved; "
                           "lower that, or give accuracy in its place",
                           unknown_name(settings, i), sizes[i], atol);
      return;
    }
  }
}
