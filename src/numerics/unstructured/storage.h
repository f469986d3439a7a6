// Meshes in checkpoints and snapshots. docs/formats.md has the layout.
#pragma once

#include "base/archive.h"
#include "numerics/unstructured/nodes.h"

// Saves the file's mesh and its refinements, or makes *mesh from them. Fields need nothing more than fovea_store_vec.
PetscErrorCode plex_persist(MPI_Comm comm, Archive archive, PlexMesh **mesh);

// Fields of a snapshot, with the mesh that they lie on. `values` is [own nodes][count], or with no `nodes` is of the
// own cells. A quadratic cell is shown as its children, whose corners are its nodes.
PetscErrorCode plex_snapshot(const PlexMesh *mesh, const PlexNodes *nodes, Archive archive, int count,
                             const char *const *names, const double *values);
PetscErrorCode plex_snapshot_cells(const PlexMesh *mesh, Archive archive, int count, const char *const *names,
                                   const double *values);
