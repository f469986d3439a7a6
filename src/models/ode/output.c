// Snapshots and the exported table.
#include "models/ode/state.h"

enum { FILL_ORDER = 12, FILL_PARTS = 8 };

// Adds the names under a section, with commas between them.
static void add_names(Text *text, const FoveaInput *input, const char *section) {
  const char *name;
  for (int i = 0; (name = fovea_input_name(input, section, i)); i++)
    text_add(text, "%s%s", text->length ? "," : "", name);
}

static PetscErrorCode store_names(const FoveaInput *input, FoveaStore *store, const char *name, const char *section) {
  SCOPED(Text) text = {0};
  add_names(&text, input, section);
  return fovea_store_text(store, name, &text.chars);
}

// A copy whose times are the user's.
static PetscErrorCode with_clock_times(const OdeSettings *settings, const OdeTable *table, OdeTable *copy) {
  for (int64_t row = 0; row < table->rows; row++)
    PetscCall(ode_table_add(copy, clock_time(settings, *table_row(table, row)), 0, NULL, table_row(table, row) + 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_table(const OdeSettings *settings, FoveaStore *store, const char *name,
                                  const OdeTable *table) {
  SCOPED(OdeTable) copy = {table->width};
  if (table->rows == 0) return PETSC_SUCCESS;
  PetscCall(with_clock_times(settings, table, &copy));
  return fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {copy.rows, copy.width}, .replicated = true},
                           copy.values);
}

// The long steps of an explicit method of high order would draw a polygon, so a series fills in each.
static PetscErrorCode fill_in(const OdeEquation *equation, const double *sizes, const double *start, const double *end,
                              double *series, OdeTable *filled) {
  const size_t n = equation->unknowns;
  const double step = end[0] - start[0];
  double *values = series + (FILL_ORDER + 1) * n;
  if (end[TRACE_IMPLICIT] || end[TRACE_ORDER] < 7) return PETSC_SUCCESS;
  // Just after the start, in case a break lies there.
  system_series(equation->system, start[0] + 1e-6 * step, start + 1 + TRACE_EXTRAS, step, FILL_ORDER, series);
  for (int part = 1; part < FILL_PARTS; part++) {
    for (size_t i = 0; i < n; i++) {
      values[i] = 0;
      for (int k = FILL_ORDER; k >= 0; k--) values[i] = values[i] * part / FILL_PARTS + series[k * n + i];
      if (!(fabs(values[i]) <= 2 * sizes[i])) return PETSC_SUCCESS;
    }
    PetscCall(ode_table_add(filled, start[0] + step * part / FILL_PARTS, TRACE_EXTRAS, end + 1, values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode store_trace(const OdeSolution *solution, const OdeTrajectory *trajectory, FoveaStore *store) {
  const OdeTable *trace = &trajectory->trace;
  const bool fills = trajectory->trace_stride == 1 && trace->rows * trajectory->unknowns <= 50000;
  SCOPED(OdeTable) filled = {trace->width};
  SCOPED_MEMORY double *series = NULL;
  PetscCall(PetscMalloc1((FILL_ORDER + 2) * (size_t)trajectory->unknowns, &series));
  for (int64_t row = 0; row < trace->rows; row++) {
    const double *end = table_row(trace, row);
    if (fills && row > 0)
      PetscCall(fill_in(&solution->equation, trajectory->sizes, end - trace->width, end, series, &filled));
    PetscCall(ode_table_add(&filled, end[0], 0, NULL, end + 1));
  }
  return store_table(solution->settings, store, "trace", &filled);
}

PetscErrorCode ode_snapshot(void *memory, FoveaStore *store) {
  OdeState *state = memory;
  const OdeSettings *settings = state->settings;
  const FoveaInput *input = settings->input;
  PetscCall(fovea_store_real(store, "t", &(double){clock_time(settings, state->position)}));
  PetscCall(ode_store_list(store, "values", settings->unknowns, state->values));
  PetscCall(store_names(input, store, "names", "equations"));
  if (!is_finished(state)) return PETSC_SUCCESS;
  PetscCall(store_table(settings, store, "trajectory", exported_table(state)));
  PetscCall(store_trace(&state->solution, &state->trajectory, store));
  PetscCall(store_table(settings, store, "events", &state->events.crossings));
  if (settings->events) PetscCall(store_names(input, store, "event_names", "events"));
  if (!fovea_input_has(input, "output.phase")) return PETSC_SUCCESS;
  Phrase phase = phrase("%s,%s", fovea_input_text(input, "output.phase.0"), fovea_input_text(input, "output.phase.1"));
  return fovea_store_text(store, "phase", &(char *){phase.chars});
}

PetscErrorCode ode_export_table(const OdeSolution *solution, const OdeTable *table, FoveaExport *csv) {
  SCOPED(OdeTable) copy = {table->width};
  SCOPED(Text) header = {0};
  text_add(&header, "t");
  add_names(&header, solution->settings->input, "equations");
  PetscCall(fovea_export_header(csv, header.chars));
  PetscCall(with_clock_times(solution->settings, table, &copy));
  return fovea_export_rows(csv, solution->rank == 0 ? copy.rows : 0, copy.values);
}
