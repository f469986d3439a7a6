// A run's hold on its folder: no other run may be live there, and no stranger's file be replaced.
#pragma once

#include "base/petsc_compat.h"

#include <stdbool.h>

typedef struct {
  MPI_Comm comm;
  bool is_root;
  const char *folder;
  int lock;      // a descriptor on rank 0, or -1
  bool made;     // the folder did not exist before
  bool unlocked; // its file system has no locks
  bool owned;    // this launch has begun to write there
} Claim;

// Collective. Makes the folder and locks it.
PetscErrorCode claim_lock(Claim *claim, bool overwrite);
void claim_release(Claim *claim);
// Collective. Whether rank 0 sees that file in the folder.
bool claim_finds(const Claim *claim, const char *name);
// The error for an errno value met in writing the folder's first files, or success for 0.
PetscErrorCode claim_error(const Claim *claim, int error);
