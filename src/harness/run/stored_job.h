// The job that a run folder holds, and how a command's job is reconciled with it. All that can fail is collective.
#pragma once

#include "harness/run/claim.h"
#include "harness/run/job.h"
#include "harness/store/checkpoint.h"

typedef struct {
  const Claim *claim;
  const FoveaModel *model;
  CheckpointChoice checkpoint;
} StoredRun;

// Saves or loads a job's resolved input and tables, in a checkpoint's group /restart.
PetscErrorCode stored_input_persist(FoveaStore *store, char **resolved, json_t **tables);
// Prepares the job that the checkpoint belongs to.
PetscErrorCode stored_job_of_checkpoint(const StoredRun *stored, Job *job);

// For `fovea run` in a folder that has a run: `job` must be that run's. With `or_original` it may be the one from
// before a `fovea resume` changed the run, and is then replaced by the changed one.
PetscErrorCode stored_job_match(const StoredRun *stored, bool or_original, Job *job);
// For `fovea resume`. If the overrides change the run, `original` is its input before.
PetscErrorCode stored_job_resume(const StoredRun *stored, const char *const *overrides, int count, Job *job,
                                 char **original);
PetscErrorCode refuse_unsafe_change(const Job *before, const Job *after, bool *changed);
bool jobs_differ(const Job *before, const Job *after);
