// One launch of one run. A driver, a batch and a program that calls the library all do the same with it:
// run_create, run_start, run_advance, run_destroy.
#pragma once

#include "harness/library/library.h"
#include "harness/run/claim.h"
#include "harness/run/command.h"
#include "harness/run/ladder.h"
#include "harness/run/machine.h"
#include "harness/run/reporter.h"
#include "harness/run/stops.h"
#include "harness/store/results.h"

typedef enum {
  ROLE_MAIN,
  ROLE_MEMBER, // of a sweep: it speaks only to its log
  ROLE_ROW,    // of a book: it is silent, takes no snapshots, and has a folder only for a checkpoint
  ROLE_CALLED, // by a program: it speaks only to its log, need have no folder, and never ends the process
} RunRole;

// The clock, and where this launch joined the rung, from which the time left follows.
typedef struct {
  double now, last_summary;
  double paused; // when the caller got control back, or 0
  double rung_time, rung_position;
  bool must_finish_rung; // it is unresolved, but no finer one is allowed
} Pace;

typedef struct {
  const Team *team;
  MPI_Comm comm; // the team's
  int rank, ranks;
  RunRole role;
  const FoveaModel *model;
  Command command;
  const char *folder; // the command's; empty if there is none
  bool keeps_results; // snapshots, a summary and a last checkpoint

  FoveaInput *input;    // with its overrides, until the job takes it over
  char *original_input; // from before `fovea resume` changed it, or NULL
  Claim claim;
  Job job;
  Ladder ladder;
  Results results;
  Console console;
  FoveaReport report;
  Stops stops;
  Pace pace;
  StoreFile *checkpoint; // while one is being written

  // A checkpoint keeps these, with the ladder and the count of snapshots.
  int64_t steps;
  double position, snapshot_position;
  double solve_seconds;
  bool rung_finished;

  FoveaStatus status;
  PetscErrorCode failure; // that ended the run; a missed accuracy is none
  bool has_state;
  bool newest_checkpoint_is_good;
  bool stepping; // a failure now leaves a good state
  int64_t resumed_from_step, checkpoint_step;
  double seconds_left, peak_memory;
  json_t *warnings; // the harness's own
  json_t *outcome;  // the last summary, on rank 0
} Run;

// run.c. All but run_create and run_leave_folder are collective, and leave how they went in `status`.
// Takes over `input`, which may be NULL. The team, the model and what the command points to must outlive the run.
Run *run_create(const Team *team, const FoveaModel *model, const Command *command, RunRole role, FoveaInput *input);
// Loads or creates the state. A run whose folder says that it has finished is finished.
void run_start(Run *run);
// Takes up to that many steps, if it is running.
void run_advance(Run *run, int64_t steps);
// Before a caller does other things: brings the outcome up to date, and stops the clock.
void run_pause(Run *run);
// Ends the run as failed if some work on it gave an error. Returns whether there was none.
bool run_settle(Run *run, PetscErrorCode error);
// Closes its log and unlocks its folder.
void run_leave_folder(Run *run);
// Stops it if it is running. Returns its last status.
FoveaStatus run_destroy(Run *run);

// open.c
// Finds the input to run, locks the folder, and loads or creates the state.
PetscErrorCode run_open(Run *run);
// Loads the folder's latest state to be read, unless the run has one.
PetscErrorCode run_open_answer(Run *run);
// Makes the run's input its job, and checks that the memory suffices.
PetscErrorCode run_prepare_job(Run *run);
PetscErrorCode run_lock_folder(Run *run);

// restart.c
PetscErrorCode run_save(Run *run);
typedef enum { LOAD_COUNTERS, LOAD_ANSWER, LOAD_ALL } LoadDepth;
PetscErrorCode run_load(Run *run, const char *checkpoint, LoadDepth depth);

// loop.c
PetscErrorCode run_begin_stepping(Run *run);
PetscErrorCode run_take_steps(Run *run, int64_t steps);
PetscErrorCode run_stop(Run *run, const char *reason);
PetscErrorCode run_write_snapshot(Run *run, FoveaStore *store);
// Sets the run's counters to the start of the ladder's rung.
void run_begin_rung(Run *run);
// Asks the model for its results and warnings. `final` is for a state that no rung will replace.
PetscErrorCode run_diagnose(Run *run, bool at_snapshot, bool final);

// status.c
void run_warn(Run *run, const char *message, ...) FOVEA_PRINTF(2);
// Makes the outcome, on this rank alone.
void run_summarize(Run *run, const char *status, const char *error);
// That, and writes it to summary.json. Returns 0 or an errno value.
int run_write_summary(Run *run, const char *status, const char *error, bool durable);
PetscErrorCode run_set_status(Run *run, const char *status, const char *error);
// "z = 0.05 m, step 1200"
Phrase run_whereabouts(const Run *run);
void run_say_results(Run *run, const json_t *results);
