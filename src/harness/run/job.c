#include "harness/run/job.h"

#include "base/failure.h"
#include "harness/run/attachments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

PetscErrorCode raise_input_errors(FoveaInput *input) {
  if (input->error_count == 0) return PETSC_SUCCESS;
  SCOPED(Text) errors = {0};
  input_list_errors(input, &errors);
  return failure_raise(PETSC_ERR_USER_INPUT, "%s", errors.chars);
}

PetscErrorCode job_prepare(MPI_Comm comm, const FoveaModel *model, FoveaInput *input, Job *job) {
  *job = (Job){.model = model,
               .input = input,
               .settings = allocated(calloc(1, model->settings_size + 1)),
               .tables = json_object()};
  PetscCallMPI(MPI_Comm_size(comm, &job->plan.ranks));
  input_validate(input, model->name, model->keys);
  attachments_identify(comm, input);
  if (input->readable) {
    job->plan.accuracy = fmax(0, fovea_input_real(input, "accuracy")); // 0 for NaN
    model->configure(input, job->settings, &job->plan);
  }
  PetscCall(failure_share(comm, raise_input_errors(job->input)));
  job->resolved = input_resolved(input, job->tables);
  return PETSC_SUCCESS;
}

void job_free(Job *job) {
  job_destroy_state(job, &job->half_made);
  input_free(job->input);
  json_decref(job->tables);
  free(job->settings);
  free(job->resolved);
  *job = (Job){0};
}

FoveaModel model_of_size(const FoveaModel *model, size_t size) {
  FoveaModel whole = {0};
  memcpy(&whole, model, PetscMin(size, sizeof whole));
  return whole;
}

double job_memory(const Job *job, const FoveaRung *rung) {
  return job->model->memory ? job->model->memory(job->settings, rung) : 0;
}

PetscErrorCode job_check_memory(const Job *job, double free_bytes, double *limit) {
  const bool stated = fovea_input_has(job->input, "limits.memory");
  *limit = stated ? 1e9 * fovea_input_real(job->input, "limits.memory") : free_bytes;
  const double needed = job_memory(job, &job->plan.first);
  if (needed <= *limit) return PETSC_SUCCESS;
  fovea_input_error(job->input, job->plan.knob_keys[0] ? job->plan.knob_keys[0] : "app",
                    "the run needs %s of memory, but %s; use a coarser resolution, or %s",
                    phrase_of_bytes(needed).chars,
                    phrase(stated ? "limits.memory is %s" : "%s is free", phrase_of_bytes(*limit).chars).chars,
                    stated ? "raise the limit" : "more nodes");
  return raise_input_errors(job->input);
}

PetscErrorCode job_create_state(MPI_Comm comm, Job *job, const FoveaRung *rung, double memory_limit, bool loading,
                                const void *previous, void **state) {
  const FoveaSetup setup = {comm, job->settings, *rung, job->plan.accuracy, memory_limit, loading, previous};
  if (!loading && json_object_size(job->input->files)) {
    attachments_require(job->input);
    PetscCall(failure_share(comm, raise_input_errors(job->input)));
  }
  void *created = NULL;
  const PetscErrorCode error = job->model->create(&setup, &created);
  if (!error) *state = created;
  if (error && job->model->destroys_half_made) {
    job_destroy_state(job, &job->half_made);
    job->half_made = created;
  }
  return error;
}

void job_destroy_state(const Job *job, void **state) {
  if (*state) job->model->destroy(*state);
  *state = NULL;
}

Text job_locate_error(const Job *job, const char *message) {
  const size_t length = strcspn(message, ": ");
  const Phrase key = phrase("%.*s", (int)length, message);
  if (job->input && job->input->error_count == 0 && starts_with(message + length, ": ") &&
      (node_find(job->input->root, key.chars) || keys_find(&job->input->keys, key.chars))) {
    fovea_input_error(job->input, key.chars, "%s", message + length + 2);
    if (job->input->error_count) message = job->input->errors[0].message;
  }
  Text located = {0};
  text_add(&located, "%s", message);
  return located;
}
