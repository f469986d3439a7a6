// What a checkpoint holds, all in its group /restart.
#include "harness/run/machine.h"
#include "harness/run/run.h"

#include <stdlib.h>

static PetscErrorCode persist_input(FoveaStore *store, char **resolved, json_t **tables) {
  PetscCall(fovea_store_text(store, "input", resolved));
  return store_json(store, "tables", tables);
}

static PetscErrorCode persist_counters(Run *run, FoveaStore *store) {
  PetscCall(fovea_store_integer(store, "steps", &run->steps));
  PetscCall(fovea_store_integer(store, "rung", &run->ladder.index));
  PetscCall(fovea_store_integer(store, "snapshot_count", &run->results.snapshots));
  PetscCall(fovea_store_real(store, "position", &run->position));
  PetscCall(fovea_store_real(store, "snapshot_position", &run->snapshot_position));
  PetscCall(fovea_store_real(store, "solve_seconds", &run->solve_seconds));
  PetscCall(store_flag(store, "rung_finished", &run->rung_finished));
  return store_json(store, "diagnostics", &run->results.diagnostics);
}

PetscErrorCode run_save(Run *run) {
  const double started = machine_seconds();
  StoreFile *file;
  FoveaStore store;
  // First, so that a checkpoint never counts a snapshot that is not on disk.
  PetscCall(results_publish(&run->results));
  if (run->role == ROLE_ROW && run->rank == 0) folder_make(run->folder); // or creating the file says why not
  PetscCallMPI(MPI_Bcast(&run->solve_seconds, 1, MPI_DOUBLE, 0, run->comm));
  PetscCall(checkpoint_create(run->comm, run->folder, run->model->name, &file));
  PetscCall(store_group(file, "restart", &store));
  PetscCall(persist_input(&store, &run->job.resolved, &run->job.tables));
  PetscCall(persist_counters(run, &store));
  PetscCall(ladder_persist(&run->ladder, &store, true));
  PetscCall(checkpoint_commit(&file, run->model->name, run->newest_checkpoint_is_good));
  run->newest_checkpoint_is_good = true;
  run->checkpoint_step = run->steps;
  stops_note_checkpoint(&run->stops, started);
  return PETSC_SUCCESS;
}

static PetscErrorCode open_checkpoint(const Run *run, const char *path, FoveaStore *store) {
  StoreFile *file;
  PetscCall(store_file_open(run->comm, path, &file));
  return store_group(file, "restart", store);
}

PetscErrorCode run_load_job(const Run *run, const char *checkpoint, const char *const *overrides, int count, Job *job) {
  FoveaStore store;
  char *text = NULL;
  json_t *tables = NULL;
  PetscCall(open_checkpoint(run, checkpoint, &store));
  PetscCall(persist_input(&store, &text, &tables));
  store_file_close(&store.file);
  FoveaInput *input = input_from_text(checkpoint, text, tables);
  free(text);
  json_decref(tables);
  return job_prepare(run->comm, run->model, input_overridden(input, overrides, count), job);
}

PetscErrorCode run_load(Run *run, const char *checkpoint, LoadDepth depth) {
  FoveaStore store;
  PetscCall(open_checkpoint(run, checkpoint, &store));
  PetscCall(persist_counters(run, &store));
  if (depth != LOAD_COUNTERS) PetscCall(ladder_persist(&run->ladder, &store, depth == LOAD_ALL));
  store_file_close(&store.file);
  return PETSC_SUCCESS;
}
