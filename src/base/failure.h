// Turns PETSc's errors into one message for the user, with no stack trace and no rank left waiting.
#pragma once

#include "base/petsc_compat.h"
#include "base/text.h"

// From now on, errors are recorded instead of printed.
PetscErrorCode failure_watch(void);
// The same, until PetscPopErrorHandler.
PetscErrorCode failure_push_handler(void);
// Raises an error whose message may be longer than PETSc's limit.
PetscErrorCode failure_raise(PetscErrorCode code, const char *message, ...) FOVEA_PRINTF(2);
// Raises the error for an errno value that was met in writing one of a run's files. For 0, it succeeds.
PetscErrorCode failure_to_write(const char *path, int error);
// The first error on this rank since it was last cleared, or an empty string.
const char *failure_message(void);
void failure_clear(void);

// After work that any rank may fail in alone: returns an error on all ranks if one has it, with its message.
PetscErrorCode failure_share(MPI_Comm comm, PetscErrorCode code);
// After an error that the other ranks may not have met, so that they may be waiting elsewhere. Returns whether all came
// within some seconds. `spare` must be a duplicate of the run's communicator that nothing else uses.
bool failure_is_everywhere(MPI_Comm spare);
