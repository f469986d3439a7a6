// Decides what a command means for its folder: a new run, a continuation, a finished run, or a refusal.
// Nothing in the folder changes until the input and the state to start from are known to be good.
#include "base/failure.h"
#include "harness/run/attachments.h"
#include "harness/run/run.h"
#include "harness/run/stored_job.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <math.h>
#include <string.h>

PetscErrorCode run_prepare_job(Run *run) {
  FoveaInput *input = run->input;
  run->input = NULL;
  PetscCall(job_prepare(run->comm, run->model, input, &run->job));
  return job_check_memory(&run->job, run->team->free_memory, &run->ladder.memory_limit);
}

PetscErrorCode run_lock_folder(Run *run) {
  PetscCall(claim_lock(&run->claim, run->command.overwrite));
  if (run->claim.unlocked)
    run_warn(run, "the file system of %s has no locks; take care not to start a second run there", run->folder);
  return PETSC_SUCCESS;
}

// If the summary says that the run has finished, that is its outcome.
static bool report_if_finished(Run *run) {
  json_auto_t *summary = run->rank == 0 ? summary_read(run->folder) : NULL;
  bool done = strcmp(summary_text(summary, "status"), "finished") == 0 &&
              results_opens(path_join(run->folder, RESULT_FILE).chars);
  MPI_Bcast(&done, 1, MPI_C_BOOL, 0, run->comm);
  if (done) {
    for (int i = 0; summary_warning(summary, i); i++) console_warn(&run->console, summary_warning(summary, i));
    console_say(&run->console, "%s has already finished; --overwrite runs it again.", run->folder);
    run_say_results(run, json_object_get(summary, "results"));
    run->outcome = json_incref(summary);
    run->status = FOVEA_FINISHED;
  }
  return done;
}

// Rungs computed for another input cannot be compared with new ones, so a ladder starts again.
static PetscErrorCode restart_ladder(Run *run, const char *checkpoint) {
  PetscCall(run_load(run, checkpoint, LOAD_COUNTERS));
  run->ladder.index++;
  run_begin_rung(run);
  return ladder_start(&run->ladder);
}

static PetscErrorCode continue_rung(Run *run, const char *checkpoint) {
  const FoveaPlan *plan = &run->job.plan;
  PetscCall(run_load(run, checkpoint, LOAD_COUNTERS));
  if (plan->end > 0 && (run->position > plan->end || (run->position == plan->end && !run->rung_finished))) {
    fovea_input_error(run->job.input, plan->end_key, "the run is already at %s; give a later end, or start a new run",
                      run_whereabouts(run).chars);
    return raise_input_errors(run->job.input);
  }
  PetscCall(run_load(run, checkpoint, LOAD_ALL));
  if (run->position < plan->end) run->rung_finished = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode load_or_create(Run *run, const StoredRun *stored) {
  const CheckpointChoice *checkpoint = &stored->checkpoint;
  bool changed = false, had_ladder = false;
  if (checkpoint->found) {
    SCOPED_JOB saved = {0};
    PetscCall(stored_job_of_checkpoint(stored, &saved));
    PetscCall(refuse_unsafe_change(&saved, &run->job, &changed));
    had_ladder = saved.plan.accuracy > 0;
  }
  changed = changed || run->original_input;
  if (checkpoint->found && checkpoint->damaged.chars[0])
    run_warn(run, "%s: %s is damaged; using %s instead", run->folder, checkpoint->damaged.chars,
             path_name(checkpoint->path.chars));
  if (!changed && report_if_finished(run)) return PETSC_SUCCESS;
  if (!checkpoint->found && checkpoint->damaged.chars[0])
    return failure_raise(PETSC_ERR_FILE_READ,
                         "%s has no good checkpoint: damage was found in %s; restore one from a backup, or start again "
                         "with 'fovea run --overwrite'",
                         run->folder, checkpoint->damaged.chars);
  if (!checkpoint->found) return ladder_start(&run->ladder);

  PetscCall(changed && (had_ladder || run->job.plan.accuracy > 0) ? restart_ladder(run, checkpoint->path.chars)
                                                                  : continue_rung(run, checkpoint->path.chars));
  // It ended on a reference that a limit had cut short, and the limit may be higher now.
  if (run->ladder.pinned && run->ladder.cut_short && run->rung_finished &&
      run->ladder.estimate > run->job.plan.accuracy)
    PetscCall(restart_ladder(run, checkpoint->path.chars));
  run->resumed_from_step = run->checkpoint_step = run->steps;
  run->newest_checkpoint_is_good = checkpoint->newest_is_good;
  return PETSC_SUCCESS;
}

static PetscErrorCode write_folder_on_root(Run *run) {
  const Path original_path = path_join(run->folder, ORIGINAL_INPUT_FILE);
  if (run->command.overwrite) run_folder_clear(run->folder);
  // The summary first: it must not say "finished" of an input that has changed.
  int error = run_write_summary(run, "running", NULL, false);
  if (!error && run->original_input && !path_exists(original_path.chars))
    error = file_replace(original_path.chars, run->original_input, true);
  if (!error) error = run_folder_write_input(run->folder, run->job.resolved, run->job.tables, run->job.input->files);
  console_open_log(&run->console, run->folder);
  return claim_error(&run->claim, error);
}

static PetscErrorCode take_over_folder(Run *run) {
  run->results.input = run->job.resolved;
  run->results.rung = run->ladder.index;
  run->claim.owned = true;
  PetscCall(failure_share(run->comm, run->rank == 0 ? write_folder_on_root(run) : PETSC_SUCCESS));
  attachments_use_copies(run->job.input, run->folder);
  PetscCall(results_restore(&run->results));
  if (run->rung_finished && run->results.last_is_missing) { // the state is at hand, so it is taken again
    run->results.snapshots--;
    run->snapshot_position = -1;
  }
  return PETSC_SUCCESS;
}

// A row's checkpoint is only a saving: one that is damaged, or from before the row was edited, is passed over.
static PetscErrorCode open_row(Run *run, StoredRun *stored) {
  if (claim_finds(&run->claim, "")) PetscCall(checkpoint_choose(run->comm, run->folder, &stored->checkpoint));
  if (!stored->checkpoint.found) return ladder_start(&run->ladder);
  SCOPED_JOB saved = {0};
  PetscCall(stored_job_of_checkpoint(stored, &saved));
  if (jobs_differ(&saved, &run->job)) return ladder_start(&run->ladder);
  run->newest_checkpoint_is_good = stored->checkpoint.newest_is_good;
  return run_load(run, stored->checkpoint.path.chars, LOAD_ALL);
}

PetscErrorCode run_open(Run *run) {
  const Command *command = &run->command;
  const bool resuming = command->verb == VERB_RESUME;
  StoredRun stored = {&run->claim, run->model};
  if (!resuming) PetscCall(run_prepare_job(run));
  if (!*run->folder) return ladder_start(&run->ladder);
  if (run->role == ROLE_ROW) return open_row(run, &stored);
  PetscCall(run_lock_folder(run));
  if (!command->overwrite && claim_finds(&run->claim, JOURNAL_FILE))
    return failure_raise(PETSC_ERR_USER_INPUT,
                         "%s holds a book or a sweep; give another folder with --out, or --overwrite to replace it",
                         run->folder);
  if (!command->overwrite) PetscCall(checkpoint_choose(run->comm, run->folder, &stored.checkpoint));
  if (resuming)
    PetscCall(stored_job_resume(&stored, command->overrides, command->override_count, &run->job, &run->original_input));
  else if (!command->overwrite && (stored.checkpoint.found || claim_finds(&run->claim, INPUT_FILE)))
    PetscCall(stored_job_match(&stored, !command->member, &run->job)); // a sweep would report a changed run as its own

  PetscCall(job_check_memory(&run->job, run->team->free_memory, &run->ladder.memory_limit));
  PetscCall(command->overwrite ? ladder_start(&run->ladder) : load_or_create(run, &stored));
  return run->status == FOVEA_RUNNING ? take_over_folder(run) : PETSC_SUCCESS;
}

// A program may read a run long after it found it finished, and another may have taken the folder since.
static PetscErrorCode check_own_answer(Run *run, const StoredRun *stored) {
  SCOPED_JOB saved = {0};
  PetscCall(stored_job_of_checkpoint(stored, &saved));
  PetscCall(run_load(run, stored->checkpoint.path.chars, LOAD_COUNTERS));
  if (jobs_differ(&saved, &run->job) || !run->rung_finished)
    return failure_raise(PETSC_ERR_FILE_READ, "%s no longer holds this run's final state; run it again", run->folder);
  return PETSC_SUCCESS;
}

PetscErrorCode run_open_answer(Run *run) {
  if (run->has_state) return PETSC_SUCCESS;
  StoredRun stored = {&run->claim, run->model};
  const CheckpointChoice *checkpoint = &stored.checkpoint;
  PetscCall(checkpoint_choose(run->comm, run->folder, &stored.checkpoint));
  if (!checkpoint->found && checkpoint->damaged.chars[0])
    return failure_raise(PETSC_ERR_FILE_READ,
                         "%s has nothing good to export: damage was found in %s; run it again with --overwrite",
                         run->folder, checkpoint->damaged.chars);
  if (!checkpoint->found)
    return failure_raise(PETSC_ERR_USER_INPUT, "%s has no checkpoint or result to export yet; see 'fovea status %s'",
                         run->folder, run->folder);
  run->ladder.memory_limit = INFINITY;
  PetscCall(run->job.input ? check_own_answer(run, &stored) : stored_job_of_checkpoint(&stored, &run->job));
  ladder_free(&run->ladder); // of a load that failed
  PetscCall(run_load(run, checkpoint->path.chars, LOAD_ANSWER));
  run->has_state = true;
  if (checkpoint->damaged.chars[0])
    run_warn(run, "%s is damaged; using %s instead", checkpoint->damaged.chars, path_name(checkpoint->path.chars));
  if (!run->rung_finished)
    run_warn(run, "this is not the final state, but the one saved at %s", run_whereabouts(run).chars);
  return PETSC_SUCCESS;
}
