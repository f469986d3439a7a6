// The ranks that work on one run at a time.
#pragma once

#include "base/petsc_compat.h"

typedef struct {
  MPI_Comm comm, spare; // the second for failure_is_everywhere
  int rank;
  double free_memory;
} Team;

// Collective. The team's communicators are duplicates, so its messages never meet the caller's.
PetscErrorCode team_create(MPI_Comm comm, Team *team);
void team_free(Team *team);
