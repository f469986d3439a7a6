// What marks an HDF5 file as ours: its kind, its app and the version of its format.
#include "base/failure.h"
#include "harness/store/file.h"

PetscErrorCode store_file_create(MPI_Comm comm, const char *path, const char *kind, const char *app, int header_bytes,
                                 StoreFile **result) {
  PetscCall(store_file_create_bare(comm, path, header_bytes, result));
  StoreFile *file = *result;
  FoveaStore root;
  PetscCall(store_group(file, "", &root));
  store_label(file, "/", "format", phrase("fovea-%s", kind).chars);
  store_label(file, "/", "app", app);
  store_label(file, "/", "fovea_version", FOVEA_VERSION);
  return fovea_store_integer(&root, "format_version", &(int64_t){STORE_FORMAT_VERSION});
}

PetscErrorCode store_file_open(MPI_Comm comm, const char *path, StoreFile **result) {
  PetscCall(store_file_open_bare(comm, path, result));
  FoveaStore root;
  int64_t version;
  PetscCall(store_group(*result, "", &root));
  PetscCall(fovea_store_integer(&root, "format_version", &version));
  if (version <= STORE_FORMAT_VERSION) return PETSC_SUCCESS;
  return failure_raise(PETSC_ERR_FILE_UNEXPECTED,
                       "%s has format version %lld, and this Fovea reads up to %d; use a newer Fovea", path,
                       (long long)version, STORE_FORMAT_VERSION);
}
