// Takes a step, and records what it passed.
#include "models/ode/state.h"

#include <math.h>
#include <string.h>

enum { TRACE_NUMBERS = 2000000, MOST_TRACE_ROWS = 100000 };

PetscErrorCode ode_state_at(State *state, double t, const double **values) {
  *values = t < state->stepped_to ? state->u_between : state->u;
  return t < state->stepped_to ? TSInterpolate(state->ts, t, state->between) : PETSC_SUCCESS;
}

static void note_sizes(State *state, const double *values) {
  for (int i = 0; i < state->settings->unknowns; i++)
    state->sizes[i] = fabs(values[i]) > state->sizes[i] ? fabs(values[i]) : state->sizes[i];
}

static PetscErrorCode sample(State *state, Sampler *sampler) {
  const double *values;
  for (; sampler->next < sampler->count && sampler->times[sampler->next] <= state->reached; sampler->next++) {
    PetscCall(ode_state_at(state, sampler->times[sampler->next], &values));
    PetscCall(ode_table_add(&sampler->table, sampler->times[sampler->next], 0, NULL, values));
    note_sizes(state, values);
  }
  return PETSC_SUCCESS;
}

// When the trace is full, every other row goes, and half as many steps are traced from then on.
static PetscErrorCode trace(State *state, const double *values) {
  Table *table = &state->trace;
  const IvpStatus *status = state->status;
  if (table->rows >= PetscMin(PetscMax(TRACE_NUMBERS / table->width, 200), MOST_TRACE_ROWS)) {
    table->rows = (table->rows + 1) / 2;
    for (int64_t row = 1; row < table->rows; row++)
      memcpy(table_row(table, row), table_row(table, 2 * row), table->width * sizeof(double));
    state->trace_stride *= 2;
  }
  return ode_table_add(table, state->reached, TRACE_EXTRAS,
                       (double[]){status->last_step, (double)status->order, status->was_implicit}, values);
}

PetscErrorCode ode_state_record(State *state) {
  const bool is_last = state->stopped_by >= 0 || state->reached == state->settings->span;
  const double *values;
  PetscCall(sample(state, &state->output));
  PetscCall(sample(state, &state->probes));
  PetscCall(ode_state_at(state, state->reached, &values));
  note_sizes(state, values);
  if (is_last || state->status->steps % state->trace_stride == 0) PetscCall(trace(state, values));
  Table *output = &state->output.table;
  if (state->stopped_by >= 0 && (output->rows == 0 || *table_row(output, output->rows - 1) < state->reached))
    PetscCall(ode_table_add(output, state->reached, 0, NULL, values));
  if (state->settings->every_step) PetscCall(ode_table_add(&state->every_step, state->reached, 0, NULL, values));

  return state->settings->estimates ? ode_table_add(&state->steps, state->stepped_to, 0, NULL, state->u)
                                    : PETSC_SUCCESS;
}

// Moves on to the piece that the next step lies in, and gives the time that the step may not pass.
static PetscErrorCode find_limit(State *state, double *limit) {
  Problem *problem = &state->problem;
  const double span = state->settings->span, close = 1 + 16 * DBL_EPSILON;
  for (int tries = 0; problem->piece_end <= state->reached * close + 1e-250 && problem->piece_end * close < span;
       tries++) {
    // Rounding can make a switch flutter for a few numbers.
    problem->piece_start =
        tries < 8 ? nextafter(problem->piece_end, INFINITY) : state->reached * close * close + 1e-249;
    ode_problem_find_piece(problem, span);
    PetscCall(TSRestartStep(state->ts));
  }
  *limit = problem->piece_end * close < span ? problem->piece_end : span;
  return PETSC_SUCCESS;
}

// How far fixed steps are from following the solution. `before` is where the last one began.
static void watch_bends(State *state, const double *before) {
  const double step = state->status->last_step;
  for (int i = 0; i < state->settings->unknowns; i++) {
    const double slope = (state->u[i] - before[i]) / step, bend = fabs(slope - state->slopes[i]) * step;
    if (state->status->steps > 1 && bend > state->bends[i]) state->bends[i] = bend;
    state->slopes[i] = slope;
  }
}

// Returns whether there is a new warning.
static bool watch_stiffness(State *state) {
  const IvpStatus *status = state->status;
  if (state->stiff_time >= 0 || status->stiff_checks == 0) return false;
  const double steps = (double)status->steps + (state->settings->span - state->reached) / status->last_step;
  if (state->settings->fixed ? !status->may_be_unstable : status->stiff_checks < 4 || steps < 2000) return false;
  state->stiff_time = state->reached;
  state->stiff_rate = status->stiffness / status->last_step;
  return true;
}

static PetscErrorCode take_step(State *state, FoveaProgress *progress) {
  const double from = state->reached;
  TSConvergedReason reason;
  double limit = 0;
  PetscCall(ode_check_progress(state));
  PetscCall(find_limit(state, &limit));
  if (state->status->steps == 0) PetscCall(TSMonitor(state->ts, 0, 0, state->solution));
  if (state->settings->fixed) memcpy(state->work, state->u, state->settings->unknowns * sizeof(double));
  PetscCall(TSSetMaxTime(state->ts, limit));
  PetscCall(TSStep(state->ts));
  PetscCall(TSGetConvergedReason(state->ts, &reason));
  if (reason < 0) return ode_explain_failure(state, reason);
  PetscCall(TSGetTime(state->ts, &state->stepped_to));
  state->reached = state->stepped_to;
  PetscCall(TSMonitor(state->ts, (PetscInt)state->status->steps, state->reached, state->solution));
  if (state->settings->fixed) watch_bends(state, state->work);
  progress->warns = watch_stiffness(state) || (state->status->steps == 1 && !ode_is_zero_stable(state->settings));
  if (state->settings->events) PetscCall(ode_events_search(state, from));
  return ode_state_record(state);
}

// A snapshot does not cut a step short: it is taken within it, and the next call may then need no step.
PetscErrorCode ode_advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  const double *values;
  int rank;
  if (state->position == state->reached && state->stopped_by < 0) PetscCall(take_step(state, progress));
  state->position = progress->position = fmin(state->reached, until);
  PetscCall(ode_state_at(state, state->position, &values));
  memcpy(state->values, values, state->settings->unknowns * sizeof(double));
  state->estimate = NAN;
  progress->finished = is_finished(state);
  if (!progress->finished) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  if (rank == 0) PetscCall(TSViewFromOptions(state->ts, NULL, "-ts_view"));
  return state->settings->estimates ? ode_estimate_and_correct(state) : PETSC_SUCCESS;
}
