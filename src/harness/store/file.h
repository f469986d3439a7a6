// An HDF5 file that appears whole or not at all: written under a temporary name, read back, and renamed.
//
// Parallel HDF5 may hang, or lose data without a word, when a disk fills. So space is reserved before HDF5 needs it.
// Reading is serial on each rank, so that a damaged file cannot leave ranks in different collective calls.
#pragma once

#include "harness/files.h"
#include "harness/store/fields.h"

#include <hdf5.h>

enum { STORE_FORMAT_VERSION = 1 };

typedef struct {
  MPI_Comm comm;
  int rank;
  hid_t id;
  bool loading;
  Path path, temporary;
  int64_t used, reserved;
  int error; // an errno value that this rank has met, and the others do not know yet
} StoreFile;

struct FoveaStore {
  StoreFile *file;
  Phrase group;   // with a slash at each end
  Fields *fields; // that take a snapshot's numbers in place of a file, or NULL
};

// format.c. The caller closes the file, even if these fail.
// `kind` is "checkpoint" or "result". The first `header_bytes` of the file are left to the caller.
PetscErrorCode store_file_create(MPI_Comm comm, const char *path, const char *kind, const char *app, int header_bytes,
                                 StoreFile **result);
// Refuses a format that is newer than this release.
PetscErrorCode store_file_open(MPI_Comm comm, const char *path, StoreFile **result);

// file.c
PetscErrorCode store_file_create_bare(MPI_Comm comm, const char *path, int header_bytes, StoreFile **result);
PetscErrorCode store_file_open_bare(MPI_Comm comm, const char *path, StoreFile **result);
// Closes a file that is being written and checks it against its checksums. It is then at its temporary path.
PetscErrorCode store_file_verify(StoreFile *file);
// Renames a verified file into place, and frees it.
PetscErrorCode store_file_commit(StoreFile **committed);
// Frees a file that is open for reading, or deletes one that was being written.
void store_file_close(StoreFile **closed);
// Closes a file at the end of its block. Not for one that several ranks write: closing that waits for them all.
#define SCOPED_FILE __attribute__((cleanup(store_file_close))) StoreFile

// Notes an HDF5 call's failure, and passes its result on.
hid_t store_file_note(StoreFile *file, hid_t result);
// Fails on all ranks if any has noted a failure. `object` names what was being handled.
PetscErrorCode store_file_settle(StoreFile *file, const char *object);
// Makes room for one more object of that many bytes.
PetscErrorCode store_file_reserve(StoreFile *file, int64_t bytes);

// store.c
// A group of the file, made if it is being written. `path` has no slash at either end; "" is the root.
PetscErrorCode store_group(StoreFile *file, const char *path, FoveaStore *store);
// Writes a short text as an attribute of an object.
void store_label(StoreFile *file, const char *object, const char *name, const char *text);
PetscErrorCode store_flag(FoveaStore *store, const char *name, bool *flag);
// Loading replaces *json.
struct json_t;
PetscErrorCode store_json(FoveaStore *store, const char *name, struct json_t **json);
// Rank 0's JSON as a text from malloc, on all ranks. A model may report a value, such as a time, that differs by rank.
char *store_json_of_root(MPI_Comm comm, const struct json_t *json);
