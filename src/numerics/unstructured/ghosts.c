#include "numerics/unstructured/ghosts.h"

PetscErrorCode plex_fetch(MPI_Comm comm, MPI_Datatype type, int width, PetscInt owned, const void *from, PetscInt count,
                          const PetscInt *wanted, void *to) {
  PetscLayout layout;
  PetscSF sf;
  MPI_Datatype row;
  PetscCall(PetscLayoutCreateFromSizes(comm, owned, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, layout, count, NULL, PETSC_COPY_VALUES, wanted));
  PetscCallMPI(MPI_Type_contiguous(width, type, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  PetscCall(PetscSFBcastBegin(sf, row, from, to, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, row, from, to, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCallMPI(MPI_Type_free(&row));
  return PetscLayoutDestroy(&layout);
}

PetscErrorCode plex_fill_ghosts(MPI_Comm comm, const PlexRange *range, MPI_Datatype type, int width, void *rows) {
  int size;
  PetscCallMPI(MPI_Type_size(type, &size));
  const size_t bytes = (size_t)size * width;
  const PetscInt owned = range->end - range->begin;
  char *own = rows ? (char *)rows + range->begin * bytes : NULL, *later = rows ? own + owned * bytes : NULL;
  PetscCall(plex_fetch(comm, type, width, owned, own, range->begin, range->numbers, rows));
  return plex_fetch(comm, type, width, owned, own, range->count - range->end,
                    range->numbers ? range->numbers + range->end : NULL, later);
}

PetscErrorCode plex_range_place(MPI_Comm comm, PetscInt owned, PlexRange *range) {
  PetscCallMPI(MPI_Scan(&owned, &range->first, 1, MPIU_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&owned, &range->total, 1, MPIU_INT, MPI_SUM, comm));
  range->first -= owned;
  return PETSC_SUCCESS;
}
