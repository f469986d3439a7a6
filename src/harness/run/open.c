// Decides what a command means for its folder: a new run, a continuation, a finished run, or a refusal.
// Nothing in the folder changes until the input and the state to start from are known to be good.
#include "base/failure.h"
#include "harness/run/attachments.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <stdlib.h>
#include <string.h>

PetscErrorCode run_prepare_job(Run *run) {
  FoveaInput *input = run->input;
  run->input = NULL;
  PetscCall(job_prepare(run->comm, run->model, input, &run->job));
  return job_check_memory(&run->job, run->free_memory, &run->ladder.memory_limit);
}

// Sets `done` if the summary says that the run has finished, and reports it.
static void report_if_finished(Run *run, bool *done) {
  json_t *summary = run->rank == 0 ? summary_read(run->folder) : NULL;
  *done = strcmp(summary_text(summary, "status"), "finished") == 0 &&
          results_opens(path_join(run->folder, RESULT_FILE).chars);
  MPI_Bcast(done, 1, MPI_C_BOOL, 0, run->comm);
  if (*done) {
    const json_t *warnings = json_object_get(summary, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
      console_warn(&run->console, json_string_value(json_array_get(warnings, i)));
    console_say(&run->console, "%s has already finished; --overwrite runs it again.", run->folder);
    run_say_results(run, json_object_get(summary, "results"));
    run->outcome = json_incref(summary);
  }
  json_decref(summary);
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

static PetscErrorCode load_or_create(Run *run, const CheckpointChoice *checkpoint, bool changed, bool *done) {
  Job saved = {0};
  if (checkpoint->found) {
    PetscErrorCode code = run_load_job(run, checkpoint->path.chars, NULL, 0, &saved);
    bool differs = false;
    if (!code) code = refuse_unsafe_change(&saved, &run->job, &differs);
    if (code) job_free(&saved);
    PetscCall(code);
    changed = changed || differs;
  }
  const bool had_ladder = saved.plan.accuracy > 0;
  job_free(&saved);
  if (checkpoint->found && checkpoint->damaged.chars[0])
    run_warn(run, "%s: %s is damaged; using %s instead", run->folder, checkpoint->damaged.chars,
             path_name(checkpoint->path.chars));
  if (!changed) report_if_finished(run, done);
  if (*done) return PETSC_SUCCESS;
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

static PetscErrorCode write_folder_on_root(Run *run, const char *original) {
  const Path original_path = path_join(run->folder, ORIGINAL_INPUT_FILE);
  if (run->command->overwrite) run_folder_clear(run->folder);
  // The summary first: it must not say "finished" of an input that has changed.
  int error = run_write_summary(run, "running", NULL, false);
  if (!error && original && !path_exists(original_path.chars))
    error = file_replace(original_path.chars, original, true);
  if (!error) error = run_folder_write_input(run->folder, run->job.resolved, run->job.tables, run->job.input->files);
  console_open_log(&run->console, run->folder);
  return run_folder_error(run, error);
}

static PetscErrorCode take_over_folder(Run *run, const char *original) {
  run->results.input = run->job.resolved;
  run->results.rung = run->ladder.index;
  run->owns_folder = true;
  PetscCall(failure_share(run->comm, run->rank == 0 ? write_folder_on_root(run, original) : PETSC_SUCCESS));
  attachments_use_copies(run->job.input, run->folder);
  PetscCall(results_restore(&run->results));
  if (run->rung_finished && run->results.last_is_missing) { // the state is at hand, so it is taken again
    run->results.snapshots--;
    run->snapshot_position = -1;
  }
  return PETSC_SUCCESS;
}

// A row's checkpoint is only a saving: one that is damaged, or from before the row was edited, is passed over.
static PetscErrorCode open_row(Run *run) {
  CheckpointChoice checkpoint = {.found = false};
  if (run_folder_has(run, "")) PetscCall(checkpoint_choose(run->comm, run->folder, &checkpoint));
  if (checkpoint.found) {
    Job saved = {0};
    PetscCall(run_load_job(run, checkpoint.path.chars, NULL, 0, &saved));
    const InputDifference difference = input_difference(saved.input, run->job.input);
    free(difference.lines.chars);
    job_free(&saved);
    run->newest_checkpoint_is_good = checkpoint.newest_is_good && !difference.any;
    if (!difference.any) return run_load(run, checkpoint.path.chars, LOAD_ALL);
  }
  return ladder_start(&run->ladder);
}

PetscErrorCode run_open(Run *run, bool *done) {
  const bool resuming = run->command->verb == VERB_RESUME;
  CheckpointChoice checkpoint = {.found = false};
  char *original = NULL;
  *done = false;
  if (!resuming) PetscCall(run_prepare_job(run));
  if (run->role == ROLE_ROW) return open_row(run);
  PetscCall(run_lock_folder(run));
  if (!run->command->overwrite && run_folder_has(run, JOURNAL_FILE))
    return failure_raise(PETSC_ERR_USER_INPUT,
                         "%s holds a book or a sweep; give another folder with --out, or --overwrite to replace it",
                         run->folder);
  if (!run->command->overwrite) PetscCall(checkpoint_choose(run->comm, run->folder, &checkpoint));
  if (resuming)
    PetscCall(run_prepare_resumed_job(run, &checkpoint, &original));
  else if (!run->command->overwrite && (checkpoint.found || run_folder_has(run, INPUT_FILE)))
    PetscCall(run_match_stored_job(run, &checkpoint));

  PetscErrorCode code = job_check_memory(&run->job, run->free_memory, &run->ladder.memory_limit);
  if (!code)
    code =
        run->command->overwrite ? ladder_start(&run->ladder) : load_or_create(run, &checkpoint, original != NULL, done);
  if (!code && !*done) code = take_over_folder(run, original);
  free(original);
  return code;
}
