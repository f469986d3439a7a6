// A checked input, with the model's settings and plan made from it.
#pragma once

#include "harness/fovea.h"
#include "harness/input/document.h"

typedef struct {
  const FoveaModel *model;
  FoveaInput *input;
  void *settings;
  FoveaPlan plan;
  char *resolved;  // the input as the run folder keeps it,
  json_t *tables;  // with these tables
  void *half_made; // by a `create` that failed; it is destroyed only once all ranks are known to have failed
} Job;

// Takes over an input that has its overrides. Collective: it fails on all ranks, with all of the input's errors.
PetscErrorCode job_prepare(MPI_Comm comm, const FoveaModel *model, FoveaInput *input, Job *job);
void job_free(Job *job);
// Frees a job at the end of its block. Start it as zeros.
#define SCOPED_JOB __attribute__((cleanup(job_free))) Job
// A model from a program that was compiled when a FoveaModel had that size. The entries that it lacks are zero.
FoveaModel model_of_size(const FoveaModel *model, size_t size);

// Fails with the input's errors, if it has any.
PetscErrorCode raise_input_errors(FoveaInput *input);
double job_memory(const Job *job, const FoveaRung *rung);
// The bytes that the job may use; fails if its first rung needs more.
PetscErrorCode job_check_memory(const Job *job, double free_bytes, double *limit);
PetscErrorCode job_create_state(MPI_Comm comm, Job *job, const FoveaRung *rung, double memory_limit, bool loading,
                                const void *previous, void **state);
void job_destroy_state(const Job *job, void **state);
// A model's message that starts with a key, with the file and line put before it.
Text job_locate_error(const Job *job, const char *message);
