#include "base/archive.h"

#include "base/text.h"

static Phrase path_of(const Archive *archive, const char *name) { return phrase("%s/%s", archive->group, name); }

PetscErrorCode archive_numbers(const Archive *archive, const char *name, int count, double *values) {
  if (count == 1) return archive->real(archive->store, path_of(archive, name).chars, values);
  return archive->reals(archive->store, path_of(archive, name).chars, (ArchiveRows){count, .replicated = true}, values);
}

PetscErrorCode archive_number(const Archive *archive, const char *name, double *value) {
  return archive_numbers(archive, name, 1, value);
}

PetscErrorCode archive_count(const Archive *archive, const char *name, int64_t *value) {
  double number = (double)*value;
  PetscCall(archive_number(archive, name, &number));
  *value = (int64_t)number;
  return PETSC_SUCCESS;
}

PetscErrorCode archive_flag(const Archive *archive, const char *name, bool *value) {
  double number = *value;
  PetscCall(archive_number(archive, name, &number));
  *value = number != 0;
  return PETSC_SUCCESS;
}

PetscErrorCode archive_vector(const Archive *archive, const char *name, Vec vector) {
  if (archive->vector) return archive->vector(archive->layout, archive->store, path_of(archive, name).chars, vector);
  PetscInt count;
  double *values;
  PetscCall(VecGetLocalSize(vector, &count));
  PetscCall(VecGetArray(vector, &values));
  const PetscErrorCode error = archive_numbers(archive, name, (int)count, values);
  PetscCall(VecRestoreArray(vector, &values));
  return error;
}
