#include "harness/store/results.h"

#include "base/failure.h"
#include "base/scoped.h"
#include "harness/run_folder.h"
#include "harness/store/checksum.h"
#include "harness/store/parts.h"
#include "harness/store/summary.h"
#include "harness/store/xdmf.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// One rank merges, and the disk holds everything twice meanwhile; past this size that is not worth it.
static const double largest_merge_bytes = 8e9;

static Phrase snapshot_group(int64_t snapshot) { return phrase("snapshots/%06lld", (long long)snapshot); }

static PetscErrorCode write_diagnostics(StoreFile *file, const Results *results) {
  FoveaStore group;
  PetscCall(store_group(file, "diagnostics", &group));
  const char *name;
  json_t *series;
  json_object_foreach(results->diagnostics, name, series) {
    SCOPED_MEMORY double *values = NULL;
    PetscCall(PetscMalloc1(results->snapshots + 1, &values));
    for (int64_t i = 0; i < results->snapshots; i++) {
      const json_t *value = json_array_get(json_object_get(series, "values"), i);
      values[i] = json_is_number(value) ? json_number_value(value) : NAN;
    }
    const FoveaArray array = {FOVEA_REAL,
                              {results->snapshots},
                              .replicated = true,
                              .unit = json_string_value(json_object_get(series, "unit"))};
    PetscCall(fovea_store_array(&group, name, &array, values));
  }
  return PETSC_SUCCESS;
}

// Starts result.h5 on this rank alone, with what an index and a whole result have in common.
static PetscErrorCode begin_result(const Results *results, bool whole, StoreFile **file) {
  FoveaStore root, snapshots;
  PetscCall(
      store_file_create(MPI_COMM_SELF, path_join(results->folder, RESULT_FILE).chars, "result", results->app, 0, file));
  PetscCall(store_group(*file, "", &root));
  PetscCall(store_flag(&root, "whole", &whole));
  PetscCall(fovea_store_integer(&root, "rung", &(int64_t){results->rung}));
  PetscCall(fovea_store_integer(&root, "snapshot_count", &(int64_t){results->snapshots}));
  PetscCall(fovea_store_text(&root, "input", &(char *){(char *)results->input}));
  PetscCall(store_group(*file, "snapshots", &snapshots));
  return write_diagnostics(*file, results);
}

static void link_to_part(StoreFile *file, const Part *part, const char *group) {
  store_file_note(file, H5Lcreate_external(part_name(*part).chars, group, file->id, group, H5P_DEFAULT, H5P_DEFAULT));
}

static PetscErrorCode write_index(Results *results) {
  SCOPED_FILE *file = NULL;
  SCOPED(PartList) parts = parts_find(results->folder);
  PetscCall(begin_result(results, false, &file));
  PetscCall(store_file_reserve(file, 256 * results->snapshots));
  results->missing = 0;
  for (int64_t snapshot = 0; snapshot < results->snapshots; snapshot++) {
    const Part *part = parts_holding(&parts, results->rung, snapshot);
    results->last_is_missing = !part;
    if (part && results->missing == snapshot) link_to_part(file, part, "coordinates");
    if (part)
      link_to_part(file, part, snapshot_group(snapshot).chars);
    else
      results->missing++;
  }
  PetscCall(store_file_verify(file));
  PetscCall(store_file_commit(&file));
  return xdmf_update(results->folder, results->rung, results->snapshots);
}

static PetscErrorCode make_parts_folder(const Results *results) {
  const Path path = path_join(results->folder, PARTS_FOLDER);
  return failure_to_write(path.chars, folder_make(path.chars));
}

// A whole result has the layout of a part, so a finished run goes on by making it one.
static PetscErrorCode adopt_whole_result(const Results *results) {
  const Path path = path_join(results->folder, RESULT_FILE);
  Part part = {0};
  part.last = results_whole_snapshots(path.chars, &part.rung) - 1;
  if (part.last < 0) return PETSC_SUCCESS;
  PetscCall(make_parts_folder(results));
  const Path adopted = path_join(results->folder, part_name(part).chars);
  unlink(adopted.chars);
  if (link(path.chars, adopted.chars) == 0 || rename(path.chars, adopted.chars) == 0) return PETSC_SUCCESS;
  return failure_raise(PETSC_ERR_FILE_WRITE, "cannot move %s (%s); check the folder and its disk", path.chars,
                       strerror(errno));
}

static PetscErrorCode restore_on_root(Results *results) {
  xdmf_remove(results->folder);
  PetscCall(adopt_whole_result(results));
  // The index first, so that it never lists a part that is gone.
  if (results->snapshots > 0)
    PetscCall(write_index(results));
  else
    unlink(path_join(results->folder, RESULT_FILE).chars);
  parts_remove_from(results->folder, results->rung, results->snapshots);
  return PETSC_SUCCESS;
}

PetscErrorCode results_restore(Results *results) {
  PetscCall(failure_share(results->comm, results->is_root ? restore_on_root(results) : PETSC_SUCCESS));
  PetscCallMPI(MPI_Bcast(&results->last_is_missing, 1, MPI_C_BOOL, 0, results->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode results_add_snapshot(Results *results, FoveaStore *snapshot) {
  if (!results->part) {
    FoveaStore coordinates;
    PetscCall(failure_share(results->comm, results->is_root ? make_parts_folder(results) : PETSC_SUCCESS));
    // Its name is known only when it is closed.
    PetscCall(store_file_create(results->comm, path_join(results->folder, PARTS_FOLDER "/snapshots.h5").chars, "result",
                                results->app, 0, &results->part));
    PetscCall(store_group(results->part, "coordinates", &coordinates));
    results->part_first = results->snapshots;
  }
  return store_group(results->part, snapshot_group(results->snapshots++).chars, snapshot);
}

PetscErrorCode results_publish(Results *results) {
  if (!results->part) return PETSC_SUCCESS;
  results->part->path =
      path_join(results->folder, part_name((Part){results->rung, results->part_first, results->snapshots - 1}).chars);
  PetscCall(store_file_verify(results->part));
  PetscCall(store_file_commit(&results->part));
  return failure_share(results->comm, results->is_root ? write_index(results) : PETSC_SUCCESS);
}

void results_start_rung(Results *results, int64_t rung) {
  store_file_close(&results->part);
  json_object_clear(results->diagnostics);
  results->rung = rung;
  results->snapshots = 0;
}

static int64_t size_of_file(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 ? status.st_size : 0;
}

static bool copy_object(const StoreFile *file, hid_t source, const char *name) {
  return H5Ocopy(source, name, file->id, name, H5P_DEFAULT, H5P_DEFAULT) >= 0;
}

// Copies the snapshots that this part is the one to hold, or with no part the checkpoint's groups.
static PetscErrorCode copy_from(const Results *results, const char *path, const PartList *parts, const Part *part,
                                StoreFile *file) {
  PetscCall(store_file_reserve(file, size_of_file(path)));
  const hid_t source = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  bool copied = source >= 0 && (part || copy_object(file, source, "restart"));
  for (int64_t snapshot = part ? part->first : results->snapshots; snapshot < results->snapshots && copied;
       snapshot++) {
    if (parts_holding(parts, results->rung, snapshot) != part) continue;
    copied = copy_object(file, source, snapshot_group(snapshot).chars) &&
             (snapshot > 0 || copy_object(file, source, "coordinates"));
  }
  if (source >= 0) H5Fclose(source);
  return copied ? PETSC_SUCCESS : failure_raise(PETSC_ERR_FILE_READ, "%s is damaged", path);
}

static PetscErrorCode merge(const Results *results, json_t *values, const char *checkpoint) {
  SCOPED_FILE *file = NULL;
  SCOPED(PartList) parts = parts_find(results->folder);
  double bytes = 0;
  for (int i = 0; i < parts.count; i++)
    if (parts.items[i].rung == results->rung)
      bytes += (double)size_of_file(path_join(results->folder, part_name(parts.items[i]).chars).chars);
  if (results->missing)
    return failure_raise(PETSC_ERR_FILE_READ, "%lld earlier snapshots are missing from it",
                         (long long)results->missing);
  if (bytes > largest_merge_bytes)
    return failure_raise(PETSC_ERR_FILE_WRITE, "it holds %s", phrase_of_bytes(bytes).chars);

  FoveaStore root;
  PetscCall(begin_result(results, true, &file));
  PetscCall(store_group(file, "", &root));
  PetscCall(store_json(&root, "results", &values));
  for (const Part *part = parts.items; part < parts.items + parts.count; part++)
    if (part->rung == results->rung)
      PetscCall(copy_from(results, path_join(results->folder, part_name(*part).chars).chars, &parts, part, file));
  PetscCall(copy_from(results, checkpoint, &parts, NULL, file));
  if (store_file_verify(file)) {
    failure_clear();
    return failure_raise(PETSC_ERR_FILE_READ, "a snapshot is damaged: it does not match its checksum");
  }
  return store_file_commit(&file);
}

PetscErrorCode results_make_whole(Results *results, json_t *values, const char *checkpoint, Phrase *excuse) {
  *excuse = phrase("%s", "");
  if (results->is_root) {
    if (merge(results, values, checkpoint))
      *excuse = phrase("%s", failure_message());
    else
      parts_remove_from(results->folder, 0, 0);
    failure_clear();
  }
  PetscCallMPI(MPI_Barrier(results->comm));
  return PETSC_SUCCESS;
}

int64_t results_whole_snapshots(const char *path, int64_t *rung) {
  SCOPED_FILE *file = NULL;
  FoveaStore root;
  bool whole = false;
  int64_t count = 0;
  if (store_file_open(MPI_COMM_SELF, path, &file) || store_group(file, "", &root) ||
      store_flag(&root, "whole", &whole) || fovea_store_integer(&root, "snapshot_count", &count) ||
      (rung && fovea_store_integer(&root, "rung", rung)))
    whole = false;
  failure_clear();
  return whole ? count : 0;
}

static PetscErrorCode try_to_open(const char *path) {
  SCOPED_FILE *file = NULL;
  return store_file_open(MPI_COMM_SELF, path, &file);
}

bool results_opens(const char *path) {
  const bool opens = try_to_open(path) == PETSC_SUCCESS;
  failure_clear();
  return opens;
}

PetscErrorCode results_check_version(const char *path) {
  if (try_to_open(path) == PETSC_ERR_FILE_UNEXPECTED) return PETSC_ERR_FILE_UNEXPECTED;
  failure_clear();
  return PETSC_SUCCESS;
}

void results_find_final(Path *path, Phrase *problem) {
  const Path in_folder = path_join(path->chars, RESULT_FILE), given = *path;
  if (path_exists(in_folder.chars)) *path = in_folder;
  if (results_whole_snapshots(path->chars, NULL) > 0) return;
  const Path folder = path_parent(path->chars);
  json_auto_t *summary = summary_read(folder.chars);
  SCOPED(PartList) parts = parts_find(folder.chars);
  const Part *last = NULL;
  for (const Part *part = parts.items; part < parts.items + parts.count; part++)
    if (!last || part->rung > last->rung || (part->rung == last->rung && part->last > last->last)) last = part;
  if (!results_opens(path->chars))
    *problem = phrase("%.400s has no result that opens; give a finished run's folder, from the input file's folder",
                      given.chars);
  else if (!last || strcmp(summary_text(summary, "status"), "finished") != 0)
    *problem = phrase("the run in %.400s has not finished; finish it with 'fovea resume'", folder.chars);
  else
    *path = path_join(folder.chars, part_name(*parts_holding(&parts, last->rung, last->last)).chars);
}

static Phrase last_snapshot(const StoreFile *file) {
  Phrase name = {""};
  H5Lget_name_by_idx(file->id, "snapshots", H5_INDEX_NAME, H5_ITER_DEC, 0, name.chars, sizeof name.chars, H5P_DEFAULT);
  return phrase("snapshots/%s", name.chars);
}

PetscErrorCode fovea_store_read_run(MPI_Comm comm, const char *path, PetscErrorCode (*reader)(FoveaStore *, void *),
                                    void *context) {
  SCOPED_FILE *file = NULL;
  FoveaStore store;
  bool intact;
  PetscCall(checksum_verify_datasets(comm, path, &intact));
  if (!intact)
    return failure_raise(PETSC_ERR_USER_INPUT, "%s is damaged; restore it from a backup, or repeat its run", path);
  PetscCall(store_file_open(comm, path, &file));
  PetscCall(store_group(file, last_snapshot(file).chars, &store));
  return reader(&store, context);
}
