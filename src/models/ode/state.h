// What the files of the model share. Inside it, time runs forwards from 0; `clock_time` gives the user's.
//
// Every rank has read every equation, and a step takes less time than a message would. So each rank takes the same
// steps on its own copy, and more ranks help only a sweep.
#pragma once

#include "formula/system.h"
#include "models/ode/ode.h"
#include "numerics/integrators/ts/ivp.h"

// With fixed steps, the first knob is the step.
enum { KNOB_RTOL, KNOB_ATOL, KNOB_STEP = KNOB_RTOL };
// The columns of the trace between the time and the values, about the step that ended there.
enum { TRACE_STEP = 1, TRACE_ORDER, TRACE_IMPLICIT, TRACE_EXTRAS = TRACE_IMPLICIT };
enum { JACOBIAN_AUTO, JACOBIAN_DENSE, JACOBIAN_SPARSE };

typedef struct {
  const FoveaInput *input; // for the lists: formulas, initial values and times
  int unknowns, events;
  double start, end, span;
  IvpMethod method;
  bool fixed;
  double max_step;
  int jacobian;
  bool estimates; // Zadunaisky's estimate is wanted
  int corrections;
  bool every_step, gives_up;
} Settings;

// Rows that start with the time.
typedef struct {
  int width;
  int64_t rows, capacity;
  double *values;
} Table;

// Rows at given times, which rise.
typedef struct {
  int64_t count, next;
  double *times;
  Table table;
} Sampler;

// The equations as a TS sees them.
typedef struct {
  FoveaSystem *system;
  int unknowns;
  // Time is held within the piece on which the rates are smooth, so that a stage at its edge sees the right side.
  double piece_start, piece_end;
  bool is_sparse;
} Problem;

typedef struct {
  int direction; // 1 rising, -1 falling, 0 either
  bool is_condition, stops;
} Event;

typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  FoveaRung rung;
  double accuracy, memory_limit;
  Problem problem;
  TS ts;
  Vec solution, between;
  const IvpStatus *status;
  double *u, *u_between; // the arrays of those vectors
  double stepped_to;
  double reached;  // the same, or the time of the event that stopped the run
  double position; // as reported, which lags while a snapshot falls within the last step
  double *values;  // at the position
  double *sizes;   // the largest of each unknown
  double *work;

  Sampler output, probes;
  Table trace; // for figures; thinned as it grows
  int64_t trace_stride;
  Table steps;      // all of them, for Zadunaisky's estimate
  Table every_step; // the same, if they are to be exported, and so corrected

  Event *events;
  double *sides;      // the sign that each event's function last had
  Table crossings;    // the event's number, then the values
  int64_t stopped_by; // an event, or -1

  // Signs of trouble.
  double stiff_time, stiff_rate; // where stability first limited an explicit method, and the spectral radius there
  double *slopes, *bends;        // of fixed steps: the last, and the largest change of it times the step
  double milestone;              // the time a long stretch of steps ago

  double estimate, *final_errors; // Zadunaisky's, or NaN
} State;

static inline double clock_time(const Settings *settings, double t) {
  if (t == settings->span) return settings->end;
  return settings->end < settings->start ? settings->start - t : settings->start + t;
}

static inline const char *unknown_name(const Settings *settings, int index) {
  return fovea_input_name(settings->input, "equations", index);
}

static inline bool is_finished(const State *state) {
  return state->position == state->reached && (state->stopped_by >= 0 || state->reached == state->settings->span);
}

// keys.c and configure.c
extern const FoveaKey ode_keys[];
void ode_configure(FoveaInput *input, void *memory, FoveaPlan *plan);

// model.c
PetscErrorCode ode_create(const FoveaSetup *setup, void **created);
void ode_destroy(void *memory);

// problem.c
PetscErrorCode ode_problem_create(const Settings *settings, Problem *problem);
// Finds where the piece that starts at `piece_start` ends: at infinity, if not before `span`.
void ode_problem_find_piece(Problem *problem, double span);
void ode_problem_rates(void *context, double t, const double *u, double *f);
// A TS on `solution`. `rates` is called with the problem as its context.
PetscErrorCode ode_problem_create_ts(Problem *problem, const Settings *settings, const IvpMethod *method,
                                     const IvpControl *control, void (*rates)(void *, double, const double *, double *),
                                     Vec solution, TS *ts);

// advance.c
PetscErrorCode ode_advance(void *memory, double until, FoveaProgress *progress);
// The solution at a time within the last step. It lasts until the next call.
PetscErrorCode ode_state_at(State *state, double t, const double **values);
// Adds to the tables whatever falls up to `reached`.
PetscErrorCode ode_state_record(State *state);

// events.c
PetscErrorCode ode_events_create(State *state);
// Looks through the step from `from` to `reached`, and moves that back to an event that stops the run.
PetscErrorCode ode_events_search(State *state, double from);

// failure.c
bool ode_is_zero_stable(const Settings *settings);
PetscErrorCode ode_explain_failure(State *state, TSConvergedReason reason);
PetscErrorCode ode_check_progress(State *state);

// correction.c
PetscErrorCode ode_estimate_and_correct(State *state);

// table.c
// Adds a row of the time, `extra` numbers, and values for the rest.
PetscErrorCode ode_table_add(Table *table, double t, int extra, const double *numbers, const double *values);
static inline double *table_row(const Table *table, int64_t row) { return table->values + row * table->width; }
PetscErrorCode ode_table_persist(Table *table, FoveaStore *store, const char *name);
// Of the input's list under that key.
double ode_listed_time(const Settings *settings, const char *key, int index);
PetscErrorCode ode_sampler_of_list(const Settings *settings, const char *key, Sampler *sampler);
// Evenly spaced; or if `first` is positive, 0 and then even in the logarithm from there.
PetscErrorCode ode_sampler_of_range(const Settings *settings, int64_t count, double first, double last,
                                    Sampler *sampler);
void ode_sampler_free(Sampler *sampler);

// output.c
PetscErrorCode ode_persist(void *memory, FoveaStore *store);
PetscErrorCode ode_snapshot(void *memory, FoveaStore *store);
PetscErrorCode ode_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);

// diagnose.c
PetscErrorCode ode_diagnose(void *memory, FoveaReport *report);

// refinement.c
// The least size against which an error is measured, given the largest of all unknowns.
double ode_least_size(int unknowns, double largest);
// Fills the work array with the size against which each unknown's error is measured.
const double *ode_error_scales(State *state);
PetscErrorCode ode_refine(void *memory, double estimate, FoveaRung *rung);
PetscErrorCode ode_compare(void *memory, void *other_memory, double *gap);
