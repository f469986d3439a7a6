// What a checkpoint holds, all in its group /restart.
#include "base/failure.h"
#include "harness/run/run.h"
#include "harness/run/stored_job.h"

#include <math.h>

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
  FoveaStore store;
  // First, so that a checkpoint never counts a snapshot that is not on disk.
  PetscCall(results_publish(&run->results));
  if (run->role == ROLE_ROW && run->rank == 0) folder_make(run->folder); // or creating the file says why not
  PetscCallMPI(MPI_Bcast(&run->solve_seconds, 1, MPI_DOUBLE, 0, run->comm));
  PetscCall(checkpoint_create(run->comm, run->folder, run->model->name, &run->checkpoint));
  PetscCall(store_group(run->checkpoint, "restart", &store));
  PetscCall(stored_input_persist(&store, &run->job.resolved, &run->job.tables));
  PetscCall(persist_counters(run, &store));
  PetscCall(ladder_persist(&run->ladder, &store, true));
  PetscCall(checkpoint_commit(&run->checkpoint, run->model->name, run->newest_checkpoint_is_good));
  run->newest_checkpoint_is_good = true;
  run->checkpoint_step = run->steps;
  stops_note_checkpoint(&run->stops, started);
  return PETSC_SUCCESS;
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
  SCOPED_FILE *file = NULL;
  FoveaStore store;
  PetscCall(store_file_open(run->comm, checkpoint, &file));
  PetscCall(store_group(file, "restart", &store));
  PetscCall(persist_counters(run, &store));
  if (depth != LOAD_COUNTERS) PetscCall(ladder_persist(&run->ladder, &store, depth == LOAD_ALL));
  return check_counters(run, checkpoint);
}
