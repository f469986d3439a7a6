// Reads the settings, and checks the keys against each other.
#include "models/ode/settings.h"

#include "base/text.h"
#include "models/common/integrator_input.h"

#include <ctype.h>

enum { DEFAULT_OUTPUT_ROWS = 101 };
static const double DEFAULT_ACCURACY = 1e-6, DEFAULT_RTOL = 1e-8;
// The first rung's tolerance is a share of the accuracy, since the errors of the steps add up. It stays where the
// estimates of the steps hold, and leaves room above rounding error for a second rung. All three are empirical.
static const double ACCURACY_OVER_RTOL = 10, LOOSEST_FIRST_RTOL = 1e-4, TIGHTEST_FIRST_RTOL = 1e-13;
// Empirical: an unknown keeps its relative tolerance until it falls to this share of the least initial value.
static const double ATOL_SHARE = 1e-4;

// Empirical floors. A large system often has tails that are all but zero, and whose own relative errors mean nothing.
double ode_least_size(int unknowns, double largest) { return fmax(largest * (unknowns > 24 ? 1e-9 : 1e-40), 1e-250); }

bool ode_is_zero_stable(const OdeSettings *settings) {
  return settings->method.kind != IVP_MULTISTEP ||
         multistep_is_zero_stable(&settings->method.integrator.multistep, NULL);
}

static bool has(const FoveaInput *input, const char *key) { return fovea_input_has(input, "%s", key); }

static void refuse_child(FoveaInput *input, const char *section, const char *name, const char *reason) {
  fovea_input_error(input, phrase("%s.%s", section, name).chars, "%s", reason);
}

static void check_name(FoveaInput *input, const char *section, const char *name) {
  bool valid = !isdigit((unsigned char)name[0]) && strlen(name) <= 100 && words_find("t pi and or not", name) < 0;
  for (const char *c = name; *c; c++) valid = valid && (isalnum((unsigned char)*c) || *c == '_');
  if (!valid)
    refuse_child(input, section, name,
                 "name it with letters, digits and '_', starting with a letter, and not t, pi, and, or, not; x' = v is "
                 "written 'x: v', and x'' needs a second unknown");
  else if (fovea_input_has(input, "parameters.%s", name))
    refuse_child(input, section, name, "is also a parameter; rename one of them");
}

static void check_unknowns(FoveaInput *input, OdeSettings *settings) {
  const char *name;
  for (; (name = fovea_input_name(input, "equations", settings->unknowns)); settings->unknowns++) {
    check_name(input, "equations", name);
    if (!fovea_input_has(input, "initial.%s", name))
      refuse_child(input, "equations", name, "has no initial value; add one under 'initial'");
  }
  if (settings->unknowns == 0)
    fovea_input_error(input, "equations", "is missing; under it, give each unknown's rate, as in 'u: -2*u'");
  for (int i = 0; settings->unknowns > 0 && (name = fovea_input_name(input, "initial", i)); i++)
    if (!fovea_input_has(input, "equations.%s", name))
      refuse_child(input, "initial", name, "has no equation; check its spelling, or move a constant to 'parameters'");
}

// Returns whether the rates use the time.
static bool check_formulas(FoveaInput *input, const OdeSettings *settings) {
  const int count = fovea_input_count(input, "definitions");
  const char *name;
  bool uses_time = false;
  for (int i = 0; (name = fovea_input_name(input, "definitions", i)); i++) {
    const FoveaFormula *formula = fovea_input_formula(input, "definitions.%s", name);
    check_name(input, "definitions", name);
    if (fovea_input_has(input, "equations.%s", name))
      refuse_child(input, "definitions", name, "is also an unknown; rename one of them");
    for (int later = i; formula && later < count; later++)
      if (fovea_formula_uses(formula, 1 + settings->unknowns + later))
        refuse_child(input, "definitions", name, "uses itself or a later definition; define each name before its use");
    uses_time = uses_time || (formula && fovea_formula_uses(formula, 0));
  }
  for (int i = 0; i < settings->unknowns; i++) {
    const FoveaFormula *formula = fovea_input_formula(input, "equations.%s", unknown_name(settings, i));
    uses_time = uses_time || (formula && fovea_formula_uses(formula, 0));
  }
  return uses_time;
}

static void check_events(FoveaInput *input, OdeSettings *settings) {
  for (const char *name; (name = fovea_input_name(input, "events", settings->events)); settings->events++) {
    const bool is_section = fovea_input_is_section(input, "events.%s", name);
    const char *text = fovea_input_text(input, "events.%s%s", name, is_section ? ".when" : "");
    if (isdigit((unsigned char)name[0])) refuse_child(input, "events", name, "start the name with a letter");
    if (is_section && !fovea_input_has(input, "events.%s.when", name))
      refuse_child(input, "events", name, "has no 'when'; add the expression that changes sign at the event");
    if (text && strstr(text, "==") && !strstr(text, "if"))
      refuse_child(input, "events", name,
                   "a computed solution never makes two sides exactly equal; write 'a - b' for 'a == b'");
  }
}

static void check_times(FoveaInput *input, const OdeSettings *settings, const char *key) {
  for (int i = 0; i < fovea_input_count(input, "%s", key); i++) {
    const double time = fovea_input_real(input, "%s.%d", key, i), slack = 1e-14 * settings->span;
    if (time < fmin(settings->start, settings->end) - slack || time > fmax(settings->start, settings->end) + slack)
      fovea_input_error(input, key, "holds %.15g, outside the run from %.15g to %.15g; remove it, or move end_time",
                        time, settings->start, settings->end);
  }
}

static void check_output(FoveaInput *input, OdeSettings *settings) {
  settings->every_step = fovea_input_flag(input, "output.every_step");
  settings->output_rows = has(input, "output.times")    ? fovea_input_count(input, "output.times")
                          : has(input, "output.points") ? fovea_input_integer(input, "output.points")
                                                        : DEFAULT_OUTPUT_ROWS;
  const bool spaced = has(input, "output.points") || has(input, "output.log_from");
  if (spaced + has(input, "output.times") + settings->every_step > 1)
    fovea_input_error(input, settings->every_step ? "output.every_step" : "output.times",
                      "give just one of output.times, output.every_step, and output.points with output.log_from");
  if (has(input, "output.times") && fovea_input_count(input, "output.times") == 0)
    fovea_input_error(input, "output.times", "is empty; list some times, or remove it");
  if (fovea_input_real(input, "output.log_from") >= settings->span)
    fovea_input_error(input, "output.log_from", "must be less than the length of the run, %.15g", settings->span);
  check_times(input, settings, "output.times");
  check_times(input, settings, "probes");
  for (int i = 0; i < 2 && has(input, "output.phase"); i++) {
    const char *name = fovea_input_text(input, "output.phase.%d", i);
    if (fovea_input_count(input, "output.phase") != 2 || !name || !fovea_input_has(input, "equations.%s", name))
      fovea_input_error(input, "output.phase", "must be two of the names under 'equations', as in [x, v]");
  }
}

// A fixed step cannot tell whether the problem is stiff, so its default method suits both kinds.
static bool read_method(FoveaInput *input, bool fixed, IvpMethod *method) {
  const char *name = fovea_input_text(input, "solver.stepper");
  const bool is_known = ivp_method_find(name ? name : fixed ? "radau-iia3" : "auto", method);
  Integrator integrator;
  const IntegratorReading reading =
      integrator_read(input, "solver.", "stepper", is_known ? name : IVP_NAMES, &integrator);
  if (reading != INTEGRATOR_GIVEN) return reading == INTEGRATOR_ABSENT && is_known;
  ivp_method_of(&integrator, method);
  if (method->order < 1)
    fovea_input_error(input, integrator.is_multistep ? "solver.multistep" : "solver.tableau",
                      "is not consistent, so it would solve some other equation; %s",
                      integrator.is_multistep ? "the alpha_j must sum to 0, and the j alpha_j to the sum of the beta_j"
                                              : "the weights b must sum to 1");
  return method->order >= 1;
}

static void check_method(FoveaInput *input, OdeSettings *settings) {
  IvpMethod *method = &settings->method;
  const char *name = method->integrator.name;
  const int most = (int)fovea_input_integer(input, "solver.max_order");
  if (settings->fixed && ivp_method_needs_tolerance(method))
    fovea_input_error(input, "solver.step",
                      "%s chooses its own steps; remove this, or set solver.stepper to one of a fixed order, such as "
                      "rk4, bdf4, abm4 or taylor8",
                      name);
  if (most && ((method->kind != IVP_BDF && method->kind != IVP_ADAMS) || most > method->order))
    fovea_input_error(input, "solver.max_order", "applies to bdf, up to 6, and to adams; change it or solver.stepper");
  else if (most)
    method->order = most;
  method->doubling = fovea_input_flag(input, "solver.doubling");
  if (method->doubling && method->kind != IVP_RUNGE_KUTTA && method->kind != IVP_PADE && method->kind != IVP_TAYLOR)
    fovea_input_error(input, "solver.doubling", "needs a one-step method; set solver.stepper, say to rk4");
  if (settings->estimates && (ivp_method_needs_tolerance(method) || method->kind == IVP_TAYLOR || method->order > 10))
    fovea_input_error(input, settings->corrections ? "solver.corrections" : "solver.global_error",
                      "needs a Runge-Kutta, multistep or Pade method of one order up to 10, which %s is not; set "
                      "solver.stepper, or use accuracy",
                      name);
}

static double least_initial_value(const OdeSettings *settings) {
  double least = INFINITY, largest = 0;
  for (int i = 0; i < settings->unknowns; i++) {
    const double size = fabs(fovea_input_real(settings->input, "initial.%s", unknown_name(settings, i)));
    if (size > 0) least = fmin(least, size), largest = fmax(largest, size);
  }
  return largest > 0 ? fmax(least, ode_least_size(settings->unknowns, largest)) : 1;
}

static void plan_fixed_steps(FoveaInput *input, const OdeSettings *settings, FoveaPlan *plan) {
  static const char *const adaptive[] = {"solver.tolerance", "solver.absolute_tolerance", "solver.first_step",
                                         "solver.max_step"};
  plan->first.knobs[KNOB_STEP] = fmin(fovea_input_real(input, "solver.step"), settings->span);
  plan->knob_keys[KNOB_STEP] = "solver.step";
  for (int i = 0; i < 4; i++)
    if (has(input, adaptive[i]))
      fovea_input_error(input, adaptive[i], "has no effect with a fixed solver.step; keep one of them");
  if (settings->span > 1e12 * plan->first.knobs[KNOB_STEP])
    fovea_input_error(input, "solver.step",
                      "would take more than 1e12 steps; lengthen it, or give solver.tolerance in its place");
}

static void plan_tolerances(FoveaInput *input, const OdeSettings *settings, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  if (plan->accuracy == 0 && !has(input, "solver.tolerance") && !has(input, "solver.absolute_tolerance"))
    plan->accuracy = DEFAULT_ACCURACY;
  knobs[KNOB_RTOL] = has(input, "solver.tolerance") ? fovea_input_real(input, "solver.tolerance")
                     : plan->accuracy > 0
                         ? fmin(fmax(plan->accuracy / ACCURACY_OVER_RTOL, TIGHTEST_FIRST_RTOL), LOOSEST_FIRST_RTOL)
                         : DEFAULT_RTOL;
  knobs[KNOB_ATOL] = has(input, "solver.absolute_tolerance")
                         ? fovea_input_real(input, "solver.absolute_tolerance")
                         : ATOL_SHARE * knobs[KNOB_RTOL] * least_initial_value(settings);
  plan->knob_keys[KNOB_RTOL] = "solver.tolerance";
  plan->knob_keys[KNOB_ATOL] = "solver.absolute_tolerance";
  if (settings->span > 1e12 * fovea_input_real(input, "solver.max_step"))
    fovea_input_error(input, "solver.max_step", "would take more than 1e12 steps; lengthen it");
}

void ode_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  OdeSettings *settings = memory;
  settings->input = input;
  settings->start = fovea_input_real(input, "start_time");
  settings->end = fovea_input_real(input, "end_time");
  settings->span = fabs(settings->end - settings->start);
  if (settings->span < 1e-200 || isinf(settings->span))
    fovea_input_error(input, "end_time", "must differ from start_time, which is %.15g, by 1e-200 to 1e308",
                      settings->start);
  check_unknowns(input, settings);
  check_events(input, settings);
  check_output(input, settings);
  // A narrow pulse, or two crossings of an event, could hide within a long step.
  const bool may_hide = check_formulas(input, settings) || settings->events > 0;
  settings->max_step = has(input, "solver.max_step") ? fovea_input_real(input, "solver.max_step")
                       : may_hide                    ? settings->span / 100
                                                     : 0;
  settings->fixed = has(input, "solver.step");
  settings->jacobian = fovea_input_choice(input, "solver.jacobian");
  settings->corrections = (int)fovea_input_integer(input, "solver.corrections");
  settings->estimates = settings->corrections > 0 || fovea_input_choice(input, "solver.global_error") == 1;
  settings->gives_up = fovea_input_flag(input, "solver.give_up");
  if (read_method(input, settings->fixed, &settings->method)) check_method(input, settings);
  plan->coordinate = settings->start == 0 && settings->end > 0 ? "t" : "elapsed";
  plan->end = settings->span;
  plan->end_key = "end_time";
  (settings->fixed ? plan_fixed_steps : plan_tolerances)(input, settings, plan);
}
