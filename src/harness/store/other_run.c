// Reads the last snapshot of another run.
#include "base/failure.h"
#include "harness/store/checksum.h"
#include "harness/store/file.h"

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
