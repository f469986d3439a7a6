// Checkpoints, snapshots and the exported table.
#include "models/ode/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FILL_ORDER = 12, FILL_PARTS = 8 };

static PetscErrorCode store_list(FoveaStore *store, const char *name, int64_t count, double *values) {
  return fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {count}, .replicated = true}, values);
}

static PetscErrorCode persist_sampler(const State *state, Sampler *sampler, FoveaStore *store, const char *name) {
  PetscCall(ode_table_persist(&sampler->table, store, name));
  if (!fovea_store_is_loading(store)) return PETSC_SUCCESS;
  // A later end changes evenly spaced times, so the place is found by the time.
  for (sampler->next = 0; sampler->next < sampler->count && sampler->times[sampler->next] <= state->reached;)
    sampler->next++;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_numbers(State *state, FoveaStore *store) {
  PetscCall(fovea_store_real(store, "stepped_to", &state->stepped_to));
  PetscCall(fovea_store_real(store, "reached", &state->reached));
  PetscCall(fovea_store_real(store, "position", &state->position));
  PetscCall(fovea_store_real(store, "piece_start", &state->problem.piece_start));
  PetscCall(fovea_store_real(store, "stiff_time", &state->stiff_time));
  PetscCall(fovea_store_real(store, "stiff_rate", &state->stiff_rate));
  PetscCall(fovea_store_real(store, "milestone", &state->milestone));
  PetscCall(fovea_store_real(store, "estimate", &state->estimate));
  PetscCall(fovea_store_integer(store, "trace_stride", &state->trace_stride));
  return fovea_store_integer(store, "stopped_by", &state->stopped_by);
}

PetscErrorCode ode_persist(void *memory, FoveaStore *store) {
  State *state = memory;
  const Settings *settings = state->settings;
  const bool loading = fovea_store_is_loading(store);
  const char *const names[] = {"u", "values", "sizes", "slopes", "bends", "final_errors"};
  double *const arrays[] = {state->u, state->values, state->sizes, state->slopes, state->bends, state->final_errors};
  PetscCall(persist_numbers(state, store));
  PetscCheck(state->reached <= settings->span, state->comm, PETSC_ERR_USER_INPUT,
             "end_time: the run has already stepped to t = %.15g; give a later end, or start a new run",
             clock_time(settings, state->reached));
  if (loading) ode_problem_find_piece(&state->problem, settings->span);
  for (int k = 0; k < 6; k++) PetscCall(store_list(store, names[k], settings->unknowns, arrays[k]));
  if (settings->events) PetscCall(store_list(store, "sides", settings->events, state->sides));
  PetscCall(persist_sampler(state, &state->output, store, "output"));
  PetscCall(persist_sampler(state, &state->probes, store, "probes"));
  PetscCall(ode_table_persist(&state->trace, store, "trace"));
  PetscCall(ode_table_persist(&state->steps, store, "steps"));
  PetscCall(ode_table_persist(&state->every_step, store, "every_step"));
  PetscCall(ode_table_persist(&state->crossings, store, "crossings"));
  const Archive archive = store_archive(store, "stepper");
  return ivp_persist(state->ts, &archive);
}

// The names under a section, each after `separator`, with `first` before them. Free it.
static PetscErrorCode join_names(const FoveaInput *input, const char *section, const char *first, char separator,
                                 char **text) {
  size_t length = strlen(first), room = length + 1;
  const int count = fovea_input_count(input, "%s", section);
  for (int i = 0; i < count; i++) room += 1 + strlen(fovea_input_name(input, section, i));
  *text = malloc(room);
  PetscCheck(*text, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  snprintf(*text, room, "%s", first);
  for (int i = 0; i < count; i++)
    length +=
        snprintf(*text + length, room - length, "%.*s%s", length > 0, &separator, fovea_input_name(input, section, i));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_names(const Settings *settings, FoveaStore *store, const char *name, const char *section) {
  char *text;
  PetscCall(join_names(settings->input, section, "", ',', &text));
  const PetscErrorCode failure = fovea_store_text(store, name, &text);
  free(text);
  return failure;
}

// A copy whose times are the user's. Free its values.
static PetscErrorCode with_clock_times(const Settings *settings, const Table *table, Table *copy) {
  *copy = (Table){table->width};
  for (int64_t row = 0; row < table->rows; row++)
    PetscCall(ode_table_add(copy, clock_time(settings, *table_row(table, row)), 0, NULL, table_row(table, row) + 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_table(const Settings *settings, FoveaStore *store, const char *name, const Table *table) {
  Table copy;
  if (table->rows == 0) return PETSC_SUCCESS;
  PetscCall(with_clock_times(settings, table, &copy));
  const PetscErrorCode failure = fovea_store_array(
      store, name, &(FoveaArray){FOVEA_REAL, {copy.rows, copy.width}, .replicated = true}, copy.values);
  free(copy.values);
  return failure;
}

// The long steps of an explicit method of high order would draw a polygon, so a series fills in each.
static PetscErrorCode fill_in(State *state, const double *start, const double *end, double *series, Table *filled) {
  const size_t n = state->settings->unknowns;
  const double step = end[0] - start[0];
  if (end[TRACE_IMPLICIT] || end[TRACE_ORDER] < 7 || state->trace_stride > 1 || state->trace.rows * n > 50000)
    return PETSC_SUCCESS;
  // Just after the start, in case a break lies there.
  fovea_system_series(state->problem.system, start[0] + 1e-6 * step, start + 1 + TRACE_EXTRAS, step, FILL_ORDER,
                      series);
  for (int part = 1; part < FILL_PARTS; part++) {
    for (size_t i = 0; i < n; i++) {
      state->work[i] = 0;
      for (int k = FILL_ORDER; k >= 0; k--) state->work[i] = state->work[i] * part / FILL_PARTS + series[k * n + i];
      if (!(fabs(state->work[i]) <= 2 * state->sizes[i])) return PETSC_SUCCESS;
    }
    PetscCall(ode_table_add(filled, start[0] + step * part / FILL_PARTS, TRACE_EXTRAS, end + 1, state->work));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode store_trace(State *state, FoveaStore *store) {
  Table filled = {state->trace.width};
  double *series;
  PetscCall(PetscMalloc1((FILL_ORDER + 1) * (size_t)state->settings->unknowns, &series));
  for (int64_t row = 0; row < state->trace.rows; row++) {
    const double *end = table_row(&state->trace, row);
    if (row > 0) PetscCall(fill_in(state, end - filled.width, end, series, &filled));
    PetscCall(ode_table_add(&filled, end[0], 0, NULL, end + 1));
  }
  const PetscErrorCode failure = store_table(state->settings, store, "trace", &filled);
  free(filled.values);
  PetscCall(PetscFree(series));
  return failure;
}

static const Table *exported_table(const State *state) {
  return state->settings->every_step ? &state->every_step : &state->output.table;
}

PetscErrorCode ode_snapshot(void *memory, FoveaStore *store) {
  State *state = memory;
  const Settings *settings = state->settings;
  char phase[256], *text = phase;
  PetscCall(fovea_store_real(store, "t", &(double){clock_time(settings, state->position)}));
  PetscCall(store_list(store, "values", settings->unknowns, state->values));
  PetscCall(store_names(settings, store, "names", "equations"));
  if (!is_finished(state)) return PETSC_SUCCESS;
  PetscCall(store_table(settings, store, "trajectory", exported_table(state)));
  PetscCall(store_trace(state, store));
  PetscCall(store_table(settings, store, "events", &state->crossings));
  if (settings->events) PetscCall(store_names(settings, store, "event_names", "events"));
  if (!fovea_input_has(settings->input, "output.phase")) return PETSC_SUCCESS;
  snprintf(phase, sizeof phase, "%s,%s", fovea_input_text(settings->input, "output.phase.0"),
           fovea_input_text(settings->input, "output.phase.1"));
  return fovea_store_text(store, "phase", &text);
}

static PetscErrorCode export_table(const State *state, const Table *table, FoveaExport *csv) {
  Table copy;
  char *header;
  int rank;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCall(join_names(state->settings->input, "equations", "t", ',', &header));
  PetscErrorCode failure = fovea_export_header(csv, header);
  free(header);
  PetscCall(with_clock_times(state->settings, table, &copy));
  if (!failure) failure = fovea_export_rows(csv, rank == 0 ? copy.rows : 0, copy.values);
  free(copy.values);
  return failure;
}

static PetscErrorCode solve_again(State *again, int64_t points, double last) {
  ode_sampler_free(&again->output);
  PetscCall(ode_sampler_of_range(again->settings, points, 0, last, &again->output));
  for (FoveaProgress progress = {0}; !progress.finished && again->reached < last;)
    PetscCall(ode_advance(again, again->settings->span, &progress));
  return PETSC_SUCCESS;
}

// Output does not change the steps, so taking them again gives the dense output of this very solution.
PetscErrorCode ode_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  State *state = memory;
  void *again;
  if (dimensions == 0) return export_table(state, exported_table(state), csv);
  PetscCheck(dimensions == 1 && points[0] >= 2 && (double)points[0] * (state->settings->unknowns + 1) <= 2e8,
             state->comm, PETSC_ERR_USER_INPUT,
             "--points takes one number here: how many times, from 2 up to a table of 2e8 numbers");
  PetscCall(ode_create(&(FoveaSetup){state->comm, state->settings, state->rung, state->accuracy, state->memory_limit},
                       &again));
  PetscErrorCode failure = solve_again(again, points[0], state->reached);
  if (!failure) failure = export_table(state, &((State *)again)->output.table, csv);
  ode_destroy(again);
  return failure;
}
