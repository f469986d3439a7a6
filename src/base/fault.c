#include "base/fault.h"

#include "base/comm.h"

#include <limits.h>
#include <string.h>

void fault_add_va(Fault *fault, const char *format, va_list arguments) {
  const size_t length = strlen(fault->text);
  vsnprintf(fault->text + length, sizeof fault->text - length, format, arguments);
}

void fault_note(Fault *fault, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  if (!fault_found(fault)) fault_add_va(fault, format, arguments);
  va_end(arguments);
}

void fault_add(Fault *fault, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fault_add_va(fault, format, arguments);
  va_end(arguments);
}

PetscErrorCode fault_share(MPI_Comm comm, bool found, void *record, size_t size) {
  int first = found ? comm_rank(comm) : INT_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first < INT_MAX) PetscCallMPI(MPI_Bcast(record, (int)size, MPI_BYTE, first, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode fault_raise(MPI_Comm comm, Fault *fault) {
  PetscCall(fault_share(comm, fault_found(fault), fault, sizeof *fault));
  if (!fault_found(fault)) return PETSC_SUCCESS;
  const Fault first = *fault;
  fault->text[0] = 0;
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s", first.text);
}
