// What a checkpoint holds, all in its group /restart.
#include "base/failure.h"
#include "harness/run/machine.h"
#include "harness/run/run.h"

#include <math.h>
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

static bool is_count(int64_t value) { return value >= 0 && value < INT64_MAX / 2; }

// The checksum shows damage, but not a file that another program has changed and sealed.
static PetscErrorCode check_counters(const Run *run, const char *checkpoint) {
  const json_t *steps = json_object_get(json_object_get(run->results.diagnostics, "step"), "values");
  bool sound = is_count(run->steps) && is_count(run->ladder.index) && is_count(run->ladder.tried) &&
               is_count(run->results.snapshots) && run->results.snapshots <= (int64_t)json_array_size(steps) &&
               run->position >= 0 && isfinite(run->position + run->snapshot_position + run->solve_seconds) &&
               json_is_object(run->results.diagnostics);
  const char *name;
  json_t *series;
  json_object_foreach(run->results.diagnostics, name, series) sound =
      sound && json_is_array(json_object_get(series, "values"));
  return sound ? PETSC_SUCCESS
               : failure_raise(PETSC_ERR_FILE_READ,
                               "the counters in %s contradict each other; restore it from a backup, or start again "
                               "with 'fovea run --overwrite'",
                               checkpoint);
}

PetscErrorCode run_load(Run *run, const char *checkpoint, LoadDepth depth) {
  FoveaStore store;
  PetscCall(open_checkpoint(run, checkpoint, &store));
  PetscCall(persist_counters(run, &store));
  if (depth != LOAD_COUNTERS) PetscCall(ladder_persist(&run->ladder, &store, depth == LOAD_ALL));
  PetscCall(check_counters(run, checkpoint));
  store_file_close(&store.file);
  return PETSC_SUCCESS;
}
