// Brings values from the ranks that own them, while a mesh is set up.
#pragma once

#include "numerics/unstructured/mesh.h"

// Each rank owns the next `owned` rows of `width` values. Row i of `to` gets the row with the global number wanted[i].
PetscErrorCode plex_fetch(MPI_Comm comm, MPI_Datatype type, int width, PetscInt owned, const void *from, PetscInt count,
                          const PetscInt *wanted, void *to);
// Fills the ghosts' rows of an array over a range.
PetscErrorCode plex_fill_ghosts(MPI_Comm comm, const PlexRange *range, MPI_Datatype type, int width, void *rows);
// Sets `first` and `total` from how many each rank owns.
PetscErrorCode plex_range_place(MPI_Comm comm, PetscInt owned, PlexRange *range);
