// What a run has of the machine: the clock, its ranks and their memory.
#pragma once

#include "base/petsc_compat.h"

double machine_seconds(void);
// The most memory that any rank has had resident, in bytes.
PetscErrorCode machine_peak_memory(MPI_Comm comm, double *bytes);

// The ranks that work on one run at a time.
typedef struct {
  MPI_Comm comm, spare; // the second for failure_is_everywhere
  double free_memory;   // bytes, for a job that is spread evenly, within the limits of its control group and shell
} Team;

// Collective. The team's communicators are duplicates, so its messages never meet the caller's.
PetscErrorCode team_create(MPI_Comm comm, Team *team);
void team_free(Team *team);
