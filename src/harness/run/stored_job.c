#include "harness/run/stored_job.h"

#include "base/failure.h"
#include "harness/run_folder.h"

#include <stdlib.h>

PetscErrorCode stored_input_persist(FoveaStore *store, char **resolved, json_t **tables) {
  PetscCall(fovea_store_text(store, "input", resolved));
  return store_json(store, "tables", tables);
}

static PetscErrorCode read_checkpoint_input(const StoredRun *stored, FoveaInput **input) {
  SCOPED_FILE *file = NULL;
  SCOPED_JOB saved = {0};
  FoveaStore store;
  PetscCall(store_file_open(stored->claim->comm, stored->checkpoint.path.chars, &file));
  PetscCall(store_group(file, "restart", &store));
  PetscCall(stored_input_persist(&store, &saved.resolved, &saved.tables));
  *input = input_from_text(stored->checkpoint.path.chars, saved.resolved, saved.tables);
  return PETSC_SUCCESS;
}

PetscErrorCode stored_job_of_checkpoint(const StoredRun *stored, Job *job) {
  FoveaInput *input = NULL;
  PetscCall(read_checkpoint_input(stored, &input));
  return job_prepare(stored->claim->comm, stored->model, input, job);
}

// The job that the folder holds, with overrides.
static PetscErrorCode prepare_stored(const StoredRun *stored, const char *const *overrides, int count, Job *job) {
  const char *folder = stored->claim->folder;
  FoveaInput *input = NULL;
  if (claim_finds(stored->claim, INPUT_FILE))
    input = input_from_file(path_join(folder, INPUT_FILE).chars);
  else if (stored->checkpoint.found)
    PetscCall(read_checkpoint_input(stored, &input));
  else
    return failure_raise(PETSC_ERR_USER_INPUT, "%s holds no run; start one with 'fovea run INPUT --out %s'", folder,
                         folder);
  return job_prepare(stored->claim->comm, stored->model, input_overridden(input, overrides, count), job);
}

bool jobs_differ(const Job *before, const Job *after) {
  const InputDifference difference = input_difference(before->input, after->input);
  free(difference.lines.chars);
  return difference.any;
}

// Frees the lines.
static PetscErrorCode refuse_difference(InputDifference difference, bool refuse, const char *reason,
                                        const char *remedy) {
  SCOPED(Text) lines = difference.lines;
  return refuse ? failure_raise(PETSC_ERR_USER_INPUT, "%s:%s\n  %s", reason, lines.chars, remedy) : PETSC_SUCCESS;
}

// Swaps the job for the folder's own, but keeps its steering keys.
static PetscErrorCode adopt_stored_job(const StoredRun *stored, Job *job) {
  enum { MOST = 16 };
  Phrase assignments[MOST];
  const char *overrides[MOST];
  int count = 0;
  const FoveaInput *input = job->input;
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
  job_free(job);
  return prepare_stored(stored, overrides, count, job);
}

PetscErrorCode stored_job_match(const StoredRun *stored, bool or_original, Job *job) {
  const char *folder = stored->claim->folder;
  SCOPED_JOB held = {0};
  const PetscErrorCode code = prepare_stored(stored, NULL, 0, &held);
  if (code == PETSC_ERR_USER_INPUT) {
    failure_clear();
    return failure_raise(code,
                         "%s holds a run of another app, or one whose input is not valid; give another folder with "
                         "--out, or --overwrite to replace it",
                         folder);
  }
  PetscCall(code);
  if (!jobs_differ(&held, job)) return PETSC_SUCCESS;
  if (or_original && claim_finds(stored->claim, ORIGINAL_INPUT_FILE)) {
    SCOPED_JOB original = {0};
    FoveaInput *input = input_from_file(path_join(folder, ORIGINAL_INPUT_FILE).chars);
    PetscCall(job_prepare(stored->claim->comm, stored->model, input, &original));
    if (!jobs_differ(&original, job)) return adopt_stored_job(stored, job);
  }
  const InputDifference difference = input_difference(held.input, job->input);
  return refuse_difference(difference, true, phrase("%s holds a run with a different input", folder).chars,
                           difference.unsafe
                               ? "Give another folder with --out, or --overwrite to replace that run."
                               : "Continue it with 'fovea resume' and these changes, or give --out or --overwrite.");
}

PetscErrorCode refuse_unsafe_change(const Job *before, const Job *after, bool *changed) {
  const InputDifference difference = input_difference(before->input, after->input);
  *changed = difference.any;
  return refuse_difference(
      difference, difference.unsafe, "a run cannot continue with these changes",
      phrase("'fovea help %s' marks the keys that may change; for others, start a new run.", after->model->name).chars);
}

PetscErrorCode stored_job_resume(const StoredRun *stored, const char *const *overrides, int count, Job *job,
                                 char **original) {
  SCOPED_JOB held = {0};
  bool changed;
  PetscCall(prepare_stored(stored, NULL, 0, &held));
  PetscCall(prepare_stored(stored, overrides, count, job));
  PetscCall(refuse_unsafe_change(&held, job, &changed));
  if (changed) {
    *original = held.resolved;
    held.resolved = NULL;
  }
  return PETSC_SUCCESS;
}
