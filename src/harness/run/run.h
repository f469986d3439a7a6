// One launch of one run. The files beside this one each take a phase of it.
#pragma once

#include "harness/run/command.h"
#include "harness/run/ladder.h"
#include "harness/run/reporter.h"
#include "harness/run/stops.h"
#include "harness/store/checkpoint.h"
#include "harness/store/results.h"

typedef enum {
  ROLE_MAIN,
  ROLE_MEMBER, // of a sweep: it speaks only to its log
  ROLE_ROW,    // of a book: it is silent, takes no snapshots, and has a folder only for a checkpoint
} RunRole;

// The ranks that work on one run.
typedef struct {
  MPI_Comm comm, spare; // the second for failure_is_everywhere
  double free_memory;
} Team;

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  RunRole role;
  double free_memory;
  FoveaInput *input; // with its overrides, until the job takes it over
  const FoveaModel *model;
  const Command *command;
  const char *folder;
  Job job;
  Ladder ladder;
  Results results;
  Console console;
  FoveaReport report;
  Stops stops;

  // A checkpoint keeps these, with the ladder and the count of snapshots.
  int64_t steps;
  double position, snapshot_position;
  double solve_seconds;
  bool rung_finished;

  int lock;
  bool made_folder, owns_folder; // the second: this launch has begun to write there
  bool newest_checkpoint_is_good;
  bool stepping; // a failure now leaves a good state
  int64_t resumed_from_step, checkpoint_step;
  double seconds_left, peak_memory;
  json_t *warnings; // the harness's own
  json_t *outcome;  // the last summary
} Run;

// launch.c: sets a run up, gives it to a task, and reports the task's failure. Takes over `input`, which may be NULL.
// If `outcome` is given, it gets the last summary on rank 0: at least its status, and an error or the results.
typedef PetscErrorCode (*RunTask)(Run *run, ExitCode *code);
ExitCode run_launch(const Team *team, const FoveaModel *model, const Command *command, RunRole role, FoveaInput *input,
                    RunTask task, json_t **outcome);
PetscErrorCode run_to_end(Run *run, ExitCode *code);

// open.c: finds the input to run, locks the folder, and loads or creates the state.
// Sets `done` if the run had finished before, and has been reported.
PetscErrorCode run_open(Run *run, bool *done);
// Makes the run's input its job, and checks that the memory suffices.
PetscErrorCode run_prepare_job(Run *run);

// claim.c
PetscErrorCode run_lock_folder(Run *run);
// Whether rank 0 sees that file in the folder.
bool run_folder_has(const Run *run, const char *name);
// The error for an errno value met in writing the folder's first files, or success for 0.
PetscErrorCode run_folder_error(const Run *run, int error);

// stored_job.c
// For `fovea run` in a folder that has a run: the input must be that run's, now or before a `fovea resume` changed it.
PetscErrorCode run_match_stored_job(Run *run, const CheckpointChoice *checkpoint);
// For `fovea resume`. If the overrides change the run, `original` is its input before.
PetscErrorCode run_prepare_resumed_job(Run *run, const CheckpointChoice *checkpoint, char **original);
PetscErrorCode refuse_unsafe_change(const Job *before, const Job *after, bool *changed);

// restart.c
PetscErrorCode run_save(Run *run);
// Prepares the job that a checkpoint belongs to, with these overrides.
PetscErrorCode run_load_job(const Run *run, const char *checkpoint, const char *const *overrides, int count, Job *job);
typedef enum { LOAD_COUNTERS, LOAD_ANSWER, LOAD_ALL } LoadDepth;
PetscErrorCode run_load(Run *run, const char *checkpoint, LoadDepth depth);

// loop.c: steps until the run finishes or is stopped.
PetscErrorCode run_solve(Run *run, ExitCode *code);
// Sets the run's counters to the start of the ladder's rung.
void run_begin_rung(Run *run);
// Asks the model for its results and warnings. `final` is for a state that no rung will replace.
PetscErrorCode run_diagnose(Run *run, bool at_snapshot, bool final);

// status.c
void run_warn(Run *run, const char *message, ...) FOVEA_PRINTF(2);
// Writes summary.json from this rank alone. Returns 0 or an errno value.
int run_write_summary(Run *run, const char *status, const char *error, bool durable);
PetscErrorCode run_set_status(Run *run, const char *status, const char *error);
// "z = 0.05 m, step 1200"
Phrase run_whereabouts(const Run *run);
void run_say_results(Run *run, const json_t *results);

// export.c
PetscErrorCode run_export(Run *run);
