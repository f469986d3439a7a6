#include "numerics/unstructured/complaint.h"

#include <string.h>

void plex_complain_va(PlexComplaint *complaint, const char *format, va_list arguments) {
  const size_t length = strlen(complaint->text);
  vsnprintf(complaint->text + length, sizeof complaint->text - length, format, arguments);
}

void plex_complain(PlexComplaint *complaint, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  if (!complaint->text[0]) plex_complain_va(complaint, format, arguments);
  va_end(arguments);
}

void plex_complain_more(PlexComplaint *complaint, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  plex_complain_va(complaint, format, arguments);
  va_end(arguments);
}

PetscErrorCode plex_raise(MPI_Comm comm, PlexComplaint *complaint) {
  PetscCallMPI(MPI_Bcast(complaint->text, sizeof complaint->text, MPI_CHAR, 0, comm));
  PetscCheck(!complaint->text[0], comm, PETSC_ERR_USER_INPUT, "%s", complaint->text);
  return PETSC_SUCCESS;
}

PlexPointText plex_point_text(int dimension, const double point[3]) {
  PlexPointText result;
  const int length = snprintf(result.text, sizeof result.text, "x = %g, y = %g", point[0], point[1]);
  if (dimension == 3) snprintf(result.text + length, sizeof result.text - length, ", z = %g", point[2]);
  return result;
}
