// The two checkpoints of a run folder: sealing them, rotating them, and finding the newest good one.
#pragma once

#include "harness/store/file.h"

typedef struct {
  bool found;
  Path path;
  bool newest_is_good; // if not, the next checkpoint must not push out the previous one
  Phrase damaged;      // the files that were passed over, or empty
} CheckpointChoice;

PetscErrorCode checkpoint_create(MPI_Comm comm, const char *folder, const char *app, StoreFile **file);
// Verifies and seals the file, makes it the newest checkpoint, and frees it.
PetscErrorCode checkpoint_commit(StoreFile **committed, const char *app, bool keep_newest_as_previous);
// A whole result holds a copy of the last checkpoint, so it comes second.
PetscErrorCode checkpoint_choose(MPI_Comm comm, const char *folder, CheckpointChoice *choice);
