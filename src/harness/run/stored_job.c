// Reconciles a command's input with that of the run in its folder.
#include "base/failure.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"

#include <stdlib.h>

static PetscErrorCode prepare_file(const Run *run, const char *path, const char *const *overrides, int count,
                                   Job *job) {
  return job_prepare(run->comm, run->model, input_overridden(input_from_file(path), overrides, count), job);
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

PetscErrorCode run_match_stored_job(Run *run, const CheckpointChoice *checkpoint) {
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

PetscErrorCode refuse_unsafe_change(const Job *before, const Job *after, bool *changed) {
  InputDifference difference = input_difference(before->input, after->input);
  *changed = difference.any;
  return refuse_difference(
      &difference, difference.unsafe, "a run cannot continue with these changes",
      phrase("'fovea help %s' marks the keys that may change; for others, start a new run.", after->model->name).chars);
}

PetscErrorCode run_prepare_resumed_job(Run *run, const CheckpointChoice *checkpoint, char **original) {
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
