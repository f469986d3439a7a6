#include "harness/store/checkpoint.h"

#include "base/comm.h"
#include "base/failure.h"
#include "harness/run_folder.h"
#include "harness/store/checksum.h"
#include "harness/store/results.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

// HDF5 leaves the start of the file to us. It names the app and holds a checksum of all the rest, so damage anywhere is
// found before HDF5 parses a byte.
enum { HEADER_BYTES = 512 };

typedef struct {
  char bytes[HEADER_BYTES];
} Header;

static Header header_of(const char *app, uint64_t checksum) {
  Header header = {""};
  snprintf(header.bytes, sizeof header.bytes, CHECKPOINT_MARK "%.100s\n", app);
  const size_t length = strlen(header.bytes);
  checksum += checksum_of_words(header.bytes, -HEADER_BYTES / 8, HEADER_BYTES / 8);
  snprintf(header.bytes + length, sizeof header.bytes - length, "checksum %016" PRIx64 "\n", checksum);
  return header;
}

PetscErrorCode checkpoint_create(MPI_Comm comm, const char *folder, const char *app, StoreFile **file) {
  return store_file_create(comm, path_join(folder, CHECKPOINT_FILE).chars, "checkpoint", app, HEADER_BYTES, file);
}

// Syncs before the rotation, so that the folder is without its newest checkpoint only between two renames.
static int write_header(const char *path, const Header *header) {
  const int descriptor = open(path, O_WRONLY);
  if (descriptor < 0) return errno;
  errno = EIO;
  const bool written = pwrite(descriptor, header->bytes, HEADER_BYTES, 0) == HEADER_BYTES;
  const int error = written && (fsync(descriptor) == 0 || errno == EINVAL) ? 0 : errno;
  close(descriptor);
  return error;
}

PetscErrorCode checkpoint_commit(StoreFile **committed, const char *app, bool keep_newest_as_previous) {
  StoreFile *file = *committed;
  uint64_t checksum;
  bool readable;
  PetscCall(store_file_verify(file));
  PetscCall(checksum_of_file(file->comm, file->temporary.chars, HEADER_BYTES, &checksum, &readable));
  if (file->rank == 0) {
    const Header header = header_of(app, checksum);
    const Path previous = path_join(path_parent(file->path.chars).chars, PREVIOUS_CHECKPOINT_FILE);
    file->error = readable ? write_header(file->temporary.chars, &header) : EIO;
    if (!file->error && keep_newest_as_previous && rename(file->path.chars, previous.chars) != 0 && errno != ENOENT)
      file->error = errno;
  }
  PetscCall(store_file_settle(file, "sealing it"));
  return store_file_commit(committed);
}

static bool header_matches(const char *path, uint64_t checksum) {
  char bytes[HEADER_BYTES + 1] = "";
  const int descriptor = open(path, O_RDONLY);
  if (descriptor < 0) return false;
  const bool whole = read(descriptor, bytes, HEADER_BYTES) == HEADER_BYTES;
  close(descriptor);
  const char *app = bytes + strlen(CHECKPOINT_MARK);
  const Header wanted = header_of(phrase("%.*s", (int)strcspn(app, "\n"), app).chars, checksum);
  return whole && memcmp(bytes, wanted.bytes, HEADER_BYTES) == 0;
}

static PetscErrorCode is_sealed(MPI_Comm comm, const char *path, bool *sealed) {
  uint64_t checksum;
  PetscCall(checksum_of_file(comm, path, HEADER_BYTES, &checksum, sealed));
  *sealed = *sealed && header_matches(path, checksum);
  PetscCallMPI(MPI_Bcast(sealed, 1, MPI_C_BOOL, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode checkpoint_choose(MPI_Comm comm, const char *folder, CheckpointChoice *choice) {
  static const char *const names[] = {CHECKPOINT_FILE, RESULT_FILE, PREVIOUS_CHECKPOINT_FILE};
  const bool is_root = comm_rank(comm) == 0;
  *choice = (CheckpointChoice){.found = false};
  PetscCall(failure_share(comm, is_root ? results_check_version(path_join(folder, RESULT_FILE).chars) : PETSC_SUCCESS));
  for (int i = 0; i < 3 && !choice->found; i++) {
    const bool is_result = strcmp(names[i], RESULT_FILE) == 0;
    choice->path = path_join(folder, names[i]);
    bool present = is_root && (is_result ? results_whole_snapshots(choice->path.chars, NULL) > 0
                                         : path_exists(choice->path.chars));
    PetscCallMPI(MPI_Bcast(&present, 1, MPI_C_BOOL, 0, comm));
    if (!present) continue;
    PetscCall(is_result ? checksum_verify_datasets(comm, choice->path.chars, &choice->found)
                        : is_sealed(comm, choice->path.chars, &choice->found));
    choice->newest_is_good = choice->found && i == 0;
    if (!choice->found) phrase_add(&choice->damaged, " and ", "%s", names[i]);
  }
  return PETSC_SUCCESS;
}
