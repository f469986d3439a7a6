#include "base/failure.h"

#include "base/comm.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

static Text first_message;

static bool speaks_to_user(PetscErrorCode code) {
  return code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_USER || code == PETSC_ERR_NOT_CONVERGED ||
         code == PETSC_ERR_CONV_FAILED || code == PETSC_ERR_FP || code == PETSC_ERR_MEM ||
         code == PETSC_ERR_FILE_OPEN || code == PETSC_ERR_FILE_READ || code == PETSC_ERR_FILE_WRITE ||
         code == PETSC_ERR_FILE_UNEXPECTED;
}

static PetscErrorCode record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context) {
  // A crash ends the process at once, so nothing recorded would be printed.
  if (code == PETSC_ERR_SIG)
    return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
  if (first_message.length) return code;
  if (code == PETSC_ERR_MEM && starts_with(message, "Memory requested"))
    text_add(&first_message, "out of memory; use a coarser resolution, or more nodes");
  else if (speaks_to_user(code))
    text_add(&first_message, "%s", message);
  else
    text_add(&first_message, "%s (error %d in %s, %s:%d)", message ? message : "", (int)code, function, file, line);
  return code;
}

PetscErrorCode failure_push_handler(void) { return PetscPushErrorHandler(record, NULL); }

PetscErrorCode failure_watch(void) {
  PetscCall(failure_push_handler());
  return PetscRegisterFinalize(PetscPopErrorHandler);
}

PetscErrorCode failure_raise(PetscErrorCode code, const char *message, ...) {
  va_list arguments;
  va_start(arguments, message);
  if (!first_message.length) text_add_va(&first_message, message, arguments);
  va_end(arguments);
  return code;
}

PetscErrorCode failure_to_write(const char *path, int error) {
  if (!error) return PETSC_SUCCESS;
  return failure_raise(PETSC_ERR_FILE_WRITE,
                       "cannot write %s (%s); check the folder and its disk, and run the same command to continue",
                       path, strerror(error));
}

const char *failure_message(void) { return first_message.length ? first_message.chars : ""; }

void failure_clear(void) { first_message.length = 0; }

PetscErrorCode failure_share(MPI_Comm comm, PetscErrorCode code) {
  const int rank = comm_rank(comm), size = comm_size(comm);
  int speaker = code ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &speaker, 1, MPI_INT, MPI_MIN, comm));
  if (speaker == size) return code;
  int header[2] = {(int)code, (int)first_message.length};
  PetscCallMPI(MPI_Bcast(header, 2, MPI_INT, speaker, comm));
  SCOPED(Text) message = {allocated(rank == speaker ? strdup(failure_message()) : calloc(header[1] + 1, 1))};
  MPI_Bcast(message.chars, header[1], MPI_CHAR, speaker, comm);
  failure_clear();
  text_add(&first_message, "%s", message.chars);
  return (PetscErrorCode)header[0];
}

bool failure_is_everywhere(MPI_Comm spare) {
  enum { PATIENCE_SECONDS = 10 };
  MPI_Request request;
  int all_came = 0;
  if (MPI_Ibarrier(spare, &request) != MPI_SUCCESS) return false;
  for (const double start = MPI_Wtime(); MPI_Wtime() - start < PATIENCE_SECONDS;) {
    if (MPI_Test(&request, &all_came, MPI_STATUS_IGNORE) != MPI_SUCCESS || all_came) break;
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
  }
  return all_came;
}
