// The clock, and the memory that a run can have.
#pragma once

#include "base/petsc_compat.h"

double machine_seconds(void);
// The most memory that any rank has had resident, in bytes.
PetscErrorCode machine_peak_memory(MPI_Comm comm, double *bytes);
// The bytes free for a job that is spread evenly over these ranks, within the limits of its control group and shell.
PetscErrorCode machine_free_memory(MPI_Comm comm, double *bytes);
