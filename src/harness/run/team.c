#include "harness/run/team.h"

#include "base/failure.h"
#include "harness/run/machine.h"

#include <math.h>

PetscErrorCode team_create(MPI_Comm comm, Team *team) {
  PetscCallMPI(MPI_Comm_dup(comm, &team->comm));
  PetscCallMPI(MPI_Comm_set_errhandler(team->comm, MPI_ERRORS_RETURN));
  PetscCallMPI(MPI_Comm_dup(team->comm, &team->spare));
  PetscCallMPI(MPI_Comm_rank(team->comm, &team->rank));
  if (machine_free_memory(team->comm, &team->free_memory)) {
    team->free_memory = INFINITY;
    failure_clear();
  }
  return PETSC_SUCCESS;
}

void team_free(Team *team) {
  MPI_Comm_free(&team->spare);
  MPI_Comm_free(&team->comm);
}
