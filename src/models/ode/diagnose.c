// The results, what was chosen, and the warnings.
#include "base/text.h"
#include "models/ode/state.h"

#include <math.h>

static void report_values(const Settings *settings, FoveaReport *report, const char *group, const double *values) {
  for (int i = 0; i < settings->unknowns; i++)
    fovea_report_real(report, phrase("%s.%s", group, unknown_name(settings, i)).chars, values ? values[i] : NAN);
}

// In the input's order. One that the run has not reached is null.
static void report_probes(const State *state, FoveaReport *report) {
  const Table *table = &state->probes.table;
  for (int p = 0; p < state->probes.count; p++) {
    const double t = ode_listed_time(state->settings, "probes", p);
    int64_t row = 0;
    while (row < table->rows && *table_row(table, row) != t) row++;
    report_values(state->settings, report, phrase("probes.%d", p).chars,
                  row < table->rows ? table_row(table, row) + 1 : NULL);
  }
}

static void report_events(const State *state, FoveaReport *report) {
  enum { MOST_LISTED = 20 };
  const Settings *settings = state->settings;
  if (state->stopped_by >= 0)
    fovea_report_text(report, "stopped_by", fovea_input_name(settings->input, "events", (int)state->stopped_by));
  for (int e = 0; e < settings->events; e++) {
    const char *name = fovea_input_name(settings->input, "events", e);
    int count = 0;
    for (int64_t row = 0; row < state->crossings.rows; row++) {
      const double *crossing = table_row(&state->crossings, row);
      if (crossing[1] == e && count++ < MOST_LISTED)
        fovea_report_real(report, phrase("events.%s.times.%d", name, count - 1).chars,
                          clock_time(settings, crossing[0]));
    }
    fovea_report_integer(report, phrase("events.%s.count", name).chars, count);
  }
}

static Phrase method_used(const State *state) {
  const IvpStatus *status = state->status;
  const IvpMethod *method = &state->settings->method;
  if (method->kind == IVP_TAYLOR && status->order) return phrase("taylor%d", (int)status->order);
  if (method->kind != IVP_AUTO) return phrase("%s", method->integrator.name);
  return status->implicit_steps ? phrase("%s and %s", status->explicit_name, status->implicit_name)
                                : phrase("%s", status->explicit_name);
}

static void report_work(const State *state, FoveaReport *report) {
  const IvpStatus *status = state->status;
  const bool is_auto = state->settings->method.kind == IVP_AUTO;
  fovea_report_text(report, "method", method_used(state).chars);
  fovea_report_integer(report, "order", status->order);
  fovea_report_integer(report, "accepted_steps", status->steps);
  if (is_auto) fovea_report_integer(report, "stiff_steps", status->implicit_steps);
  fovea_report_integer(report, "rejected_steps", status->rejections);
  fovea_report_integer(report, "evaluations", status->evaluations);
  if (status->jacobians > 0) {
    fovea_report_text(report, "jacobian", state->problem.is_sparse ? "sparse" : "dense");
    fovea_report_integer(report, "jacobian_entries",
                         fovea_system_pattern(state->problem.system)->starts[state->settings->unknowns]);
    fovea_report_integer(report, "jacobians", status->jacobians);
    fovea_report_integer(report, "factorizations", status->factorizations);
    fovea_report_integer(report, "newton_iterations", status->newton_iterations);
  }
  if (!is_finished(state) || !is_auto) return;
  if (status->implicit_steps == 0)
    fovea_report_note(report, "the problem is not stiff, so Taylor series of order %d took every step",
                      (int)status->order);
  else
    fovea_report_note(
        report, "the problem is stiff, so %s took %lld of the %lld steps, with the exact %s Jacobian, and %s the rest",
        status->implicit_name, (long long)status->implicit_steps, (long long)status->steps,
        state->problem.is_sparse ? "sparse" : "dense", status->explicit_name);
}

static void warn_of_method(const State *state, FoveaReport *report) {
  const Settings *settings = state->settings;
  const Integrator *integrator = &settings->method.integrator;
  const double rounding = fmax(integrator->tableau.rounding, integrator->multistep.rounding),
               time = clock_time(settings, state->stiff_time);
  if (!ode_is_zero_stable(settings))
    fovea_report_warning(report, "the method is not zero-stable, so its errors grow without bound as the step shrinks; "
                                 "use bdf1 to bdf6 or an Adams method, such as abm4");
  if (rounding > 1e-11)
    fovea_report_warning(report,
                         "the method has order %d only to within the rounding of its coefficients, %.1g, and its error "
                         "will stall near there; give them as fractions or in full",
                         settings->method.order, rounding);
  if (state->stiff_time >= 0 && settings->fixed)
    fovea_report_warning(report,
                         "solver.step is near or past the stability limit of %s from t = %.6g, where the problem has a "
                         "rate of %.2g; if it is stiff, use radau-iia3 or bdf2, or else a step below %.2g",
                         integrator->name, time, state->stiff_rate, 0.3 / state->stiff_rate);
  if (state->stiff_time >= 0 && !settings->fixed)
    fovea_report_warning(report,
                         "the problem is stiff from t = %.6g, with a rate of %.2g, and the explicit %s crawls to stay "
                         "stable; use solver.method auto, radau-iia3 or bdf",
                         time, state->stiff_rate, integrator->name);
}

// The ladder would see these for itself.
static void warn_of_resolution(State *state, FoveaReport *report) {
  const Settings *settings = state->settings;
  const double *scales = ode_error_scales(state), sharpest = settings->method.order <= 4 ? 0.2 : 1;
  for (int i = 0; i < settings->unknowns; i++) {
    if (settings->fixed && state->bends[i] > sharpest * scales[i]) {
      fovea_report_warning(report,
                           "%s turns sharply from one step to the next, so it is under-resolved; shorten solver.step, "
                           "or give accuracy in its place",
                           unknown_name(settings, i));
      return;
    }
    if (!settings->fixed && state->sizes[i] == scales[i] && state->sizes[i] < 10 * state->rung.knobs[KNOB_ATOL]) {
      fovea_report_warning(report,
                           "%s never exceeds %.2g, so solver.atol of %.2g leaves it under-resolved; lower that, or "
                           "give accuracy in its place",
                           unknown_name(settings, i), state->sizes[i], state->rung.knobs[KNOB_ATOL]);
      return;
    }
  }
}

static void report_estimate(const State *state, FoveaReport *report) {
  if (isnan(state->estimate)) {
    fovea_report_warning(
        report,
        "the steps are too few or too long for Zadunaisky's estimate, and nothing was corrected; use shorter ones");
    return;
  }
  if (state->problem.piece_start > 0)
    fovea_report_warning(report, "Zadunaisky's estimate and its corrections assume smooth equations, and these have a "
                                 "jump or kink; use accuracy");
  fovea_report_real(report, "global_error.largest", state->estimate);
  report_values(state->settings, report, "global_error.final", state->final_errors);
}

PetscErrorCode ode_diagnose(void *memory, FoveaReport *report) {
  State *state = memory;
  fovea_report_real(report, "time", clock_time(state->settings, state->position));
  report_values(state->settings, report, "final", state->values);
  report_probes(state, report);
  report_events(state, report);
  if (state->settings->estimates && is_finished(state)) report_estimate(state, report);
  report_work(state, report);
  warn_of_method(state, report);
  if (state->accuracy == 0 && is_finished(state)) warn_of_resolution(state, report);
  return PETSC_SUCCESS;
}
