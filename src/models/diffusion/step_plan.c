// The time stepper, its first step or tolerance, and the moments that steps must not pass over.
#include "formula/kinks.h"
#include "models/common/integrator_input.h"
#include "models/diffusion/data_resolution.h"
#include "models/diffusion/space.h"

#include <strings.h>

enum { LEAST_STEPS = 10, LOOKS = 4096, ADVECTIVE_BDF_ORDER = 5 };
static const double DEFAULT_TOLERANCE = 1e-8; // of the largest u so far, on a fixed mesh

static bool is_linear_and_constant(const DiffusionSettings *settings) {
  DiffusionTerms terms;
  diffusion_terms_create(&settings->equation, &terms);
  const bool constant = diffusion_jacobian_is_constant(&terms);
  diffusion_terms_destroy(&terms);
  return constant;
}

static void check_method(FoveaInput *input, const DiffusionSettings *settings) {
  const IvpMethod *method = &settings->time.method;
  const char *key = fovea_input_has(input, "solver.multistep") ? "solver.multistep"
                    : fovea_input_has(input, "solver.tableau") ? "solver.tableau"
                                                               : "solver.stepper";
  if ((method->kind == IVP_TAYLOR || method->kind == IVP_PADE) && !is_linear_and_constant(settings))
    fovea_input_error(input, key,
                      "%s needs sources that are linear in u, and coefficients that do not depend on t; use bdf",
                      method->integrator.name);
  if ((method->kind == IVP_RUNGE_KUTTA || method->kind == IVP_MULTISTEP) && method->order < 1)
    fovea_input_error(input, key, "is not consistent, so it would solve another equation; 'fovea method' shows why");
  if (method->kind == IVP_MULTISTEP && !multistep_is_zero_stable(&method->integrator.multistep, NULL))
    fovea_input_error(input, key, "is not zero-stable, so its errors grow at any step; use bdf");
  if (method->doubling && method->kind != IVP_RUNGE_KUTTA)
    fovea_input_error(input, "solver.doubling",
                      "is for Runge-Kutta methods; choose one as solver.stepper, or leave it out");
  if (settings->time.step_is_given && ivp_method_needs_tolerance(method))
    fovea_input_error(input, "solver.step",
                      "cannot be fixed for %s, which chooses its own; give solver.tolerance, or another solver.stepper",
                      method->integrator.name);
  if (settings->time.step_is_given && settings->tolerance > 0)
    fovea_input_error(input, "solver.tolerance", "has no use with a fixed solver.step; leave out one of them");
}

void diffusion_read_stepper(FoveaInput *input, DiffusionSettings *settings) {
  DiffusionTimePlan *time = &settings->time;
  const char *name = fovea_input_text(input, "solver.stepper");
  const bool has_own = fovea_input_has(input, "solver.tableau") || fovea_input_has(input, "solver.nodes") ||
                       fovea_input_has(input, "solver.multistep");
  Integrator integrator;
  if (settings->equation.end_time == 0) return;
  time->step_is_given = fovea_input_has(input, "solver.step");
  time->crandall = name && strcasecmp(name, "crandall") == 0;
  if (time->crandall && fovea_input_has(input, "mesh.file"))
    fovea_input_error(input, "solver.stepper", "crandall is a stencil for boxes; on a mesh use crank-nicolson");
  if (has_own || !name || !ivp_method_find(time->crandall ? "trapezoidal" : name, &time->method)) {
    if (integrator_read(input, "solver.", "stepper", "crandall, auto, bdf, adams, taylor, abmN, taylorN, padeM-N",
                        &integrator) == INTEGRATOR_GIVEN)
      ivp_method_of(&integrator, &time->method);
    else
      ivp_method_find(time->step_is_given ? "sdirk4" : "bdf", &time->method);
  }
  if (name && !has_own) snprintf(time->method.integrator.name, sizeof time->method.integrator.name, "%s", name);
  // The sixth order is stable in too narrow a wedge for advection.
  if (time->method.kind == IVP_BDF && settings->equation.velocity_count) time->method.order = ADVECTIVE_BDF_ORDER;
  time->method.doubling = fovea_input_flag(input, "solver.doubling");
  time->is_explicit = ivp_method_is_explicit(&time->method);
  check_method(input, settings);
}

static void find_breaks(const DiffusionTerm *term, DiffusionSettings *settings) {
  DiffusionTimePlan *time = &settings->time;
  const double near = BREAK_MARGIN * settings->equation.end_time;
  double variables[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++) variables[v] = NAN;
  const KinkLine line = kink_line(term->formula, variables, VARIABLE_T);
  const KinkScan scan = {-near / 2, settings->equation.end_time + near / 2, LOOKS};
  Kink kink;
  for (double t = scan.from; time->break_count < MAX_BREAKS && kink_next(&line, scan, t, &kink);
       t = kink.after + near / 4)
    diffusion_sorted_insert(time->breaks, &time->break_count, kink.at, 8 * near);
}

// Finds where a term jumps in time; or if it does not, how short the steps must be to see all that it does.
static void resolve_in_time(const DiffusionTerm *term, void *context) {
  DiffusionSettings *settings = context;
  const DiffusionBoxPlan *box = &settings->box;
  if (!diffusion_uses(term, VARIABLE_T) ||
      (term >= settings->equation.initial && term < settings->equation.initial + MAX_SPECIES))
    return;
  const int known = settings->time.break_count;
  find_breaks(term, settings);
  for (int k = 0; k < (diffusion_varies_in_space(term) ? 3 : 1) && settings->time.break_count == known; k++) {
    DiffusionRegion region = {.upper[VARIABLE_T] = settings->equation.end_time, .cells[VARIABLE_T] = LEAST_STEPS};
    for (int v = VARIABLE_SPECIES; v < VARIABLE_COUNT; v++) region.lower[v] = GENERIC_U;
    for (int d = 0; d < 3; d++)
      region.lower[d] = d < box->dimensions
                            ? box->axes[d].ends[0] + diffusion_quasirandom(k, d) * plan_length(&box->axes[d])
                            : settings->probes[k][d] + 0.01;
    const double step = settings->equation.end_time / LEAST_STEPS / diffusion_resolving_factor(term, &region);
    settings->time.max_step = settings->time.max_step > 0 ? fmin(settings->time.max_step, step) : step;
  }
}

// Without an estimate of its own, a method does best with even steps, whose errors can be extrapolated.
static bool prefers_fixed_steps(const DiffusionSettings *settings, double accuracy) {
  const IvpMethod *method = &settings->time.method;
  const bool estimates = ivp_method_needs_tolerance(method) || method->doubling ||
                         method->kind == IVP_PREDICTOR_CORRECTOR ||
                         (method->kind == IVP_RUNGE_KUTTA && method->integrator.tableau.embedded);
  return !estimates && settings->tolerance == 0 && (accuracy > 0 || settings->time.is_explicit);
}

void diffusion_plan_steps(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  diffusion_visit_terms(&settings->equation, resolve_in_time, settings);
  if (settings->time.step_is_given) {
    knobs[KNOB_STEP] = settings->time.step = fovea_input_real(input, "solver.step");
    if (settings->equation.end_time > 1e12 * knobs[KNOB_STEP])
      fovea_input_error(input, "solver.step", "makes more than 1e12 steps; use a longer one");
  } else if (prefers_fixed_steps(settings, plan->accuracy)) {
    const double longest =
        settings->time.max_step > 0 ? settings->time.max_step : settings->equation.end_time / LEAST_STEPS;
    knobs[KNOB_STEP] = plan->accuracy > 0 ? longest : longest / 100;
  } else {
    knobs[KNOB_TOLERANCE] = settings->tolerance > 0 ? settings->tolerance
                            : plan->accuracy > 0    ? plan->accuracy
                                                    : DEFAULT_TOLERANCE;
  }
  const bool adapts = knobs[KNOB_TOLERANCE] > 0;
  plan->knob_keys[adapts ? KNOB_TOLERANCE : KNOB_STEP] = adapts ? "solver.tolerance" : "solver.step";
}
