#include "harness/store/file.h"

#include "base/comm.h"
#include "base/failure.h"
#include "harness/store/checksum.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// Parallel HDF5 cannot tell a file's size while it is written, so that is bounded: by more than HDF5 spends on
// describing an object, and the largest block that it allocates for an index.
enum { OBJECT_BYTES = 1 << 10, SLACK_BYTES = 64 << 10 };

static StoreFile *new_file(MPI_Comm comm, const char *path, bool loading) {
  // No file is changed in place, so HDF5's locks protect nothing, and many cluster file systems refuse them.
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
  H5dont_atexit(); // its clean-up crashes on a file that failed to close
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  StoreFile *file = allocated(malloc(sizeof(StoreFile)));
  *file = (StoreFile){comm, comm_rank(comm), H5I_INVALID_HID, loading, path_join("", path), path_temporary(path)};
  return file;
}

hid_t store_file_note(StoreFile *file, hid_t result) {
  if (result < 0 && !file->error) file->error = errno == ENOSPC || errno == EDQUOT || errno == EFBIG ? errno : EIO;
  return result;
}

PetscErrorCode store_file_settle(StoreFile *file, const char *object) {
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &file->error, 1, MPI_INT, MPI_MAX, file->comm));
  if (!file->error) return PETSC_SUCCESS;
  if (file->loading)
    return failure_raise(PETSC_ERR_FILE_READ, "%s: %s is missing or cannot be read", file->path.chars, object);
  const bool full = file->error == ENOSPC || file->error == EDQUOT || file->error == EFBIG;
  return failure_raise(PETSC_ERR_FILE_WRITE, "cannot write %s (%s: %s); %s, and run the same command to continue",
                       file->path.chars, object, strerror(file->error),
                       full ? "free some disk space" : "check the folder and its disk");
}

PetscErrorCode store_file_reserve(StoreFile *file, int64_t bytes) {
  file->used += bytes + OBJECT_BYTES;
  const int64_t needed = file->used + SLACK_BYTES;
  if (file->rank == 0 && !file->error && needed > file->reserved) {
    file->reserved = needed + PetscMin(needed / 4, 16 << 20); // spares most calls, when there is room
    if (file_reserve(file->temporary.chars, file->reserved) != 0) {
      file->reserved = needed;
      file->error = file_reserve(file->temporary.chars, needed);
    }
  }
  return store_file_settle(file, "reserving space");
}

static void create_hdf5(StoreFile *file, int header_bytes) {
  const hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = H5Pcreate(H5P_FILE_ACCESS);
  store_file_note(file, H5Pset_userblock(creation, header_bytes));
  // The oldest layout whose metadata has checksums.
  store_file_note(file, H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  if (comm_size(file->comm) > 1) store_file_note(file, H5Pset_fapl_mpio(access, file->comm, MPI_INFO_NULL));
  file->id = store_file_note(file, H5Fcreate(file->temporary.chars, H5F_ACC_TRUNC, creation, access));
  H5Pclose(creation);
  H5Pclose(access);
}

PetscErrorCode store_file_create_bare(MPI_Comm comm, const char *path, int header_bytes, StoreFile **result) {
  StoreFile *file = *result = new_file(comm, path, false);
  // A new inode, since a rank of a killed run may still be writing to the old one.
  if (file->rank == 0) unlink(file->temporary.chars);
  PetscCall(store_file_reserve(file, 0));
  errno = 0;
  create_hdf5(file, header_bytes);
  PetscCall(store_file_settle(file, "creating it"));
  file->reserved = 0; // creating it gave the space back
  return PETSC_SUCCESS;
}

PetscErrorCode store_file_verify(StoreFile *file) {
  if (comm_size(file->comm) > 1)
    store_file_note(file, H5Fflush(file->id, H5F_SCOPE_LOCAL)); // syncs the other nodes' writes too
  store_file_note(file, H5Fclose(file->id));
  file->id = H5I_INVALID_HID;
  PetscCall(store_file_settle(file, "closing it"));
  struct stat status;
  // Gives back the reserved space that was not used.
  if (file->rank == 0 &&
      (stat(file->temporary.chars, &status) != 0 || truncate(file->temporary.chars, status.st_size) != 0))
    file->error = errno;
  bool intact;
  PetscCall(checksum_verify_datasets(file->comm, file->temporary.chars, &intact));
  if (!intact && !file->error) file->error = EIO;
  return store_file_settle(file, "reading it back");
}

PetscErrorCode store_file_commit(StoreFile **committed) {
  StoreFile *file = *committed;
  if (file->rank == 0) file->error = file_commit(file->temporary.chars, file->path.chars);
  PetscCall(store_file_settle(file, "renaming it"));
  store_file_close(committed);
  return PETSC_SUCCESS;
}

PetscErrorCode store_file_open_bare(MPI_Comm comm, const char *path, StoreFile **result) {
  StoreFile *file = *result = new_file(comm, path, true);
  file->id = store_file_note(file, H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT));
  return store_file_settle(file, "the file");
}

void store_file_close(StoreFile **closed) {
  StoreFile *file = *closed;
  if (!file) return;
  *closed = NULL;
  if (file->id >= 0) H5Fclose(file->id);
  if (!file->loading && file->rank == 0) unlink(file->temporary.chars);
  free(file);
}
