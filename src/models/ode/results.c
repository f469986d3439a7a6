// The results, and the work that they took.
#include "models/ode/state.h"

static void report_values(const OdeSettings *settings, FoveaReport *report, const char *group, const double *values) {
  for (int i = 0; i < settings->unknowns; i++)
    fovea_report_real(report, phrase("%s.%s", group, unknown_name(settings, i)).chars, values ? values[i] : NAN);
}

// In the input's order. One that the run has not reached is null.
static void report_probes(const OdeSettings *settings, const OdeSampler *probes, FoveaReport *report) {
  const OdeTable *table = &probes->table;
  for (int p = 0; p < probes->count; p++) {
    const double t = ode_listed_time(settings, "probes", p);
    int64_t row = 0;
    while (row < table->rows && *table_row(table, row) != t) row++;
    report_values(settings, report, phrase("probes.%d", p).chars, row < table->rows ? table_row(table, row) + 1 : NULL);
  }
}

static void report_events(const OdeSettings *settings, const OdeEvents *events, FoveaReport *report) {
  enum { MOST_LISTED = 20 };
  if (events->stopped_by >= 0)
    fovea_report_text(report, "stopped_by", fovea_input_name(settings->input, "events", (int)events->stopped_by));
  for (int e = 0; e < settings->events; e++) {
    const char *name = fovea_input_name(settings->input, "events", e);
    int count = 0;
    for (int64_t row = 0; row < events->crossings.rows; row++) {
      const double *crossing = table_row(&events->crossings, row);
      if (crossing[1] == e && count++ < MOST_LISTED)
        fovea_report_real(report, phrase("events.%s.times.%d", name, count - 1).chars,
                          clock_time(settings, crossing[0]));
    }
    fovea_report_integer(report, phrase("events.%s.count", name).chars, count);
  }
}

static Phrase method_used(const IvpMethod *method, const IvpStatus *status) {
  if (method->kind == IVP_TAYLOR && status->order) return phrase("taylor%d", (int)status->order);
  if (method->kind != IVP_AUTO) return phrase("%s", method->integrator.name);
  return status->implicit_steps ? phrase("%s and %s", status->explicit_name, status->implicit_name)
                                : phrase("%s", status->explicit_name);
}

static void report_work(const OdeState *state, FoveaReport *report) {
  const IvpStatus *status = state->solution.status;
  const bool is_auto = state->settings->method.kind == IVP_AUTO;
  fovea_report_text(report, "method", method_used(&state->settings->method, status).chars);
  fovea_report_integer(report, "order", status->order);
  fovea_report_integer(report, "accepted_steps", status->steps);
  if (is_auto) fovea_report_integer(report, "stiff_steps", status->implicit_steps);
  fovea_report_integer(report, "rejected_steps", status->rejections);
  fovea_report_integer(report, "evaluations", status->evaluations);
  if (status->jacobians > 0) {
    fovea_report_text(report, "jacobian", state->solution.equation.is_sparse ? "sparse" : "dense");
    fovea_report_integer(report, "jacobian_entries",
                         system_pattern(state->solution.equation.system)->starts[state->settings->unknowns]);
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
        state->solution.equation.is_sparse ? "sparse" : "dense", status->explicit_name);
}

static void report_estimate(const OdeState *state, FoveaReport *report) {
  if (isnan(state->error.largest)) {
    fovea_report_warning(
        report,
        "the steps are too few or too long for Zadunaisky's estimate, and nothing was corrected; use shorter ones");
    return;
  }
  if (state->solution.equation.piece_start > 0)
    fovea_report_warning(report, "Zadunaisky's estimate and its corrections assume smooth equations, and these have a "
                                 "jump or kink; use accuracy");
  fovea_report_real(report, "global_error.largest", state->error.largest);
  report_values(state->settings, report, "global_error.final", state->error.final);
}

PetscErrorCode ode_diagnose(void *memory, FoveaReport *report) {
  OdeState *state = memory;
  fovea_report_real(report, "time", clock_time(state->settings, state->position));
  report_values(state->settings, report, "final", state->values);
  report_probes(state->settings, &state->trajectory.probes, report);
  report_events(state->settings, &state->events, report);
  if (state->settings->estimates && is_finished(state)) report_estimate(state, report);
  report_work(state, report);
  ode_warn_of_method(&state->checks, state->settings, report);
  if (state->accuracy == 0 && is_finished(state))
    ode_warn_of_resolution(&state->checks, &state->solution, &state->trajectory, report);
  return PETSC_SUCCESS;
}
