// One launch of one run. The files beside this one each take a phase of it.
#pragma once

#include "harness/run/command.h"
#include "harness/run/ladder.h"
#include "harness/run/reporter.h"
#include "harness/run/stops.h"
#include "harness/store/checkpoint.h"
#include "harness/store/results.h"

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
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
  double seconds_left;
  json_t *warnings; // the harness's own
} Run;

// open.c: finds the input to run, locks the folder, and loads or creates the state.
// Sets `done` if the run had finished before, and has been reported.
PetscErrorCode run_open(Run *run, bool *done);
// Prepares the job of the input file and overrides on the command line.
PetscErrorCode run_read_input(Run *run);

// restart.c
PetscErrorCode run_save(Run *run);
// Prepares the job that a checkpoint belongs to, with these overrides.
PetscErrorCode run_load_job(const Run *run, const char *checkpoint, const char *const *overrides, int count, Job *job);
typedef enum { LOAD_COUNTERS, LOAD_ANSWER, LOAD_ALL } LoadDepth;
PetscErrorCode run_load(Run *run, const char *checkpoint, LoadDepth depth);

// loop.c: steps until the run finishes or is stopped.
PetscErrorCode run_solve(Run *run, ExitCode *code);
// Asks the model for its results and warnings. `final` is for a state that no rung will replace.
PetscErrorCode run_diagnose(Run *run, bool at_snapshot, bool final);

// status.c
void run_warn(Run *run, const char *message, ...) FOVEA_PRINTF(2);
// Writes summary.json from this rank alone. Returns 0 or an errno value.
int run_write_summary(const Run *run, const char *status, const char *error, bool durable);
PetscErrorCode run_set_status(const Run *run, const char *status, const char *error);
// "z = 0.05 m, step 1200"
Phrase run_whereabouts(const Run *run);
void run_say_results(Run *run, const json_t *results);

// export.c
PetscErrorCode run_export(Run *run);
