// Decides what a command means for its folder: a new run, a continuation, a finished run, or a refusal.
// Nothing in the folder changes until the input and the state to start from are known to be good.
#include "harness/failure.h"
#include "harness/run/attachments.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static PetscErrorCode prepare_file(const Run *run, const char *path, const char *const *overrides, int count,
                                   Job *job) {
  return job_prepare(run->comm, run->model, input_overridden(input_from_file(path), overrides, count), job);
}

PetscErrorCode run_prepare_job(Run *run) {
  FoveaInput *input = run->input;
  run->input = NULL;
  PetscCall(job_prepare(run->comm, run->model, input, &run->job));
  return job_check_memory(&run->job, run->free_memory, &run->ladder.memory_limit);
}

bool run_folder_has(const Run *run, const char *name) {
  bool present = run->rank == 0 && path_exists(path_join(run->folder, name).chars);
  MPI_Bcast(&present, 1, MPI_C_BOOL, 0, run->comm);
  return present;
}

PetscErrorCode run_folder_error(const Run *run, int error) {
  if (!error) return PETSC_SUCCESS;
  const bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return failure_raise(full ? PETSC_ERR_FILE_WRITE : PETSC_ERR_USER_INPUT, "cannot write in the run folder %s (%s); %s",
                       run->folder, strerror(error),
                       full ? "free some disk space" : "give a writable folder with --out");
}

// A file that a run would replace, but that no run wrote; or NULL.
static const char *foreign_file(const char *folder) {
  Text text = {0};
  const bool has_input = file_read(path_join(folder, INPUT_FILE).chars, SIZE_MAX, &text) == 0;
  const bool is_ours = has_input && starts_with(text.chars, RESOLVED_INPUT_MARK);
  free(text.chars);
  if (has_input) return is_ours ? NULL : INPUT_FILE;
  json_t *summary = summary_read(folder);
  const bool has_our_summary = json_object_get(json_object_get(summary, "versions"), "fovea") != NULL;
  json_decref(summary);
  if (has_our_summary) return NULL;
  if (path_exists(path_join(folder, SUMMARY_FILE).chars)) return SUMMARY_FILE;
  const Path result = path_join(folder, RESULT_FILE);
  return path_exists(result.chars) && !results_opens(result.chars) ? RESULT_FILE : NULL;
}

static PetscErrorCode lock_on_root(Run *run) {
  const char *folder = run->folder;
  const char *foreign = foreign_file(folder);
  if (foreign)
    return failure_raise(
        PETSC_ERR_USER_INPUT,
        "%s is a file that no run wrote, and a run would replace it; move it, or give another folder with --out",
        path_join(folder, foreign).chars);
  const Path member = run->command->overwrite ? run_folder_live_member(folder) : (Path){""};
  if (member.chars[0])
    return failure_raise(PETSC_ERR_USER_INPUT, "a run is live in %s; wait for it, or end it with 'fovea stop %s'",
                         member.chars, member.chars);
  run->made_folder = !path_exists(folder);
  int error = folder_make(folder);
  if (!error) error = run_folder_lock(folder, &run->lock);
  if (error == ENOLCK)
    run_warn(run, "the file system of %s has no locks; take care not to start a second run there", folder);
  else if (error == EBUSY)
    return failure_raise(
        PETSC_ERR_USER_INPUT,
        "another run is live in %s; wait for it, end it with 'fovea stop %s', or give another folder with --out",
        folder, folder);
  else
    return run_folder_error(run, error);
  return PETSC_SUCCESS;
}

PetscErrorCode run_lock_folder(Run *run) {
  return failure_share(run->comm, run->rank == 0 ? lock_on_root(run) : PETSC_SUCCESS);
}

// The job that the folder holds, with overrides.
static PetscErrorCode prepare_stored(const Run *run, const CheckpointChoice *checkpoint, const char *const *overrides,
                                     int count, Job *job) {
  if (run_folder_has(run, INPUT_FILE))
    return prepare_file(run, path_join(run->folder, INPUT_FILE).chars, overrides, count, job);
  if (checkpoint->found) return run_load_job(run, checkpoint->path.chars, overrides, count, job);
  return failure_raise(PETSC_ERR_USER_INPUT, "%s holds no run; start one with 'fovea run INPUT --out %s'", run->folder,
                       run->folder);
}

static PetscErrorCode refuse_difference(InputDifference *difference, bool refuse, const char *reason,
                                        const char *remedy) {
  const PetscErrorCode code =
      refuse ? failure_raise(PETSC_ERR_USER_INPUT, "%s:%s\n  %s", reason, difference->lines.chars, remedy)
             : PETSC_SUCCESS;
  free(difference->lines.chars);
  return code;
}

// Swaps the job for the folder's own, but keeps its steering keys.
static PetscErrorCode adopt_stored_job(Run *run, const CheckpointChoice *checkpoint) {
  enum { MOST = 16 };
  Phrase assignments[MOST];
  const char *overrides[MOST];
  int count = 0;
  const FoveaInput *input = run->job.input;
  for (int i = 0; i < input->keys.count && count < MOST; i++) {
    const FoveaKey *key = input->keys.keys[i];
    if (!key_is_steering(key)) continue;
    const bool given = fovea_input_has(input, "%s", key->path);
    assignments[count] =
        given ? phrase("%s=%.17g %s", key->path, fovea_input_real(input, "%s", key->path), key->unit ? key->unit : "")
              : phrase("%s=null", key->path);
    overrides[count] = assignments[count].chars;
    count++;
  }
  job_free(&run->job);
  return prepare_stored(run, checkpoint, overrides, count, &run->job);
}

static PetscErrorCode matches_original(const Run *run, bool *matches) {
  *matches = false;
  if (!run_folder_has(run, ORIGINAL_INPUT_FILE)) return PETSC_SUCCESS;
  Job original;
  PetscCall(prepare_file(run, path_join(run->folder, ORIGINAL_INPUT_FILE).chars, NULL, 0, &original));
  const InputDifference difference = input_difference(original.input, run->job.input);
  *matches = !difference.any;
  free(difference.lines.chars);
  job_free(&original);
  return PETSC_SUCCESS;
}

// For `fovea run` in a folder that has a run: the input must be that run's, now or before a `fovea resume` changed it.
static PetscErrorCode match_stored_run(Run *run, const CheckpointChoice *checkpoint) {
  Job stored = {0};
  const PetscErrorCode code = prepare_stored(run, checkpoint, NULL, 0, &stored);
  InputDifference difference = {0};
  if (!code) difference = input_difference(stored.input, run->job.input);
  job_free(&stored);
  if (code == PETSC_ERR_USER_INPUT) {
    failure_clear();
    return failure_raise(code,
                         "%s holds a run of another app, or one whose input is not valid; give another folder with "
                         "--out, or --overwrite to replace it",
                         run->folder);
  }
  PetscCall(code);
  bool original = false;
  // A sweep would report the changed run under its own values.
  if (difference.any && !run->command->member) PetscCall(matches_original(run, &original));
  PetscCall(refuse_difference(
      &difference, difference.any && !original, phrase("%s holds a run with a different input", run->folder).chars,
      difference.unsafe ? "Give another folder with --out, or --overwrite to replace that run."
                        : "Continue it with 'fovea resume' and these changes, or give --out or --overwrite."));
  return original ? adopt_stored_job(run, checkpoint) : PETSC_SUCCESS;
}

static PetscErrorCode refuse_unsafe_change(const Job *before, const Job *after, bool *changed) {
  InputDifference difference = input_difference(before->input, after->input);
  *changed = difference.any;
  return refuse_difference(
      &difference, difference.unsafe, "a run cannot continue with these changes",
      phrase("'fovea help %s' marks the keys that may change; for others, start a new run.", after->model->name).chars);
}

// For `fovea resume`. If the overrides change the run, `original` is its input before.
static PetscErrorCode prepare_resumed(Run *run, const CheckpointChoice *checkpoint, char **original) {
  Job stored = {0};
  bool changed = false;
  PetscErrorCode code = prepare_stored(run, checkpoint, NULL, 0, &stored);
  if (!code) code = prepare_stored(run, checkpoint, run->command->overrides, run->command->override_count, &run->job);
  if (!code) code = refuse_unsafe_change(&stored, &run->job, &changed);
  if (!code && changed) {
    *original = stored.resolved;
    stored.resolved = NULL;
  }
  job_free(&stored);
  return code;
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
    PetscCall(prepare_resumed(run, &checkpoint, &original));
  else if (!run->command->overwrite && (checkpoint.found || run_folder_has(run, INPUT_FILE)))
    PetscCall(match_stored_run(run, &checkpoint));

  PetscErrorCode code = job_check_memory(&run->job, run->free_memory, &run->ladder.memory_limit);
  if (!code)
    code =
        run->command->overwrite ? ladder_start(&run->ladder) : load_or_create(run, &checkpoint, original != NULL, done);
  if (!code && !*done) code = take_over_folder(run, original);
  free(original);
  return code;
}
