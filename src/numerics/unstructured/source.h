// The file's mesh, checked, oriented and ordered. Rank 0 keeps it, for checkpoints and for the names of boundaries.
#pragma once

#include "numerics/unstructured/gmsh.h"
#include "numerics/unstructured/part.h"

// A physical group of sides.
typedef struct {
  int64_t number, sides;
  int64_t strays; // its elements that are not on the boundary
} PlexGroup;

// The sides that are in `group`, in the groups of the patch `parent`, and in no other. Patch 0 is in no group.
typedef struct {
  int64_t parent, group, sides;
} PlexPatch;

struct PlexSource {
  PlexPart whole;
  int64_t group_count, patch_count;
  PlexGroup *groups;
  PlexPatch *patches;
  char *names; // each group's, ended by a newline; from malloc
  Fault note;  // on every rank
};

PetscErrorCode plex_source_read(const char *path, PlexSource *source, Fault *fault);

// mesh.c. A mesh starts with an empty source. Once rank 0 has filled that, all ranks take their shares.
PetscErrorCode plex_create(MPI_Comm comm, int refinements, PlexMesh **mesh);
PetscErrorCode plex_distribute(PlexMesh *mesh);
// Its last steps, in plex.c and sample.c. They set mesh->dm and mesh->tree.
PetscErrorCode plex_create_dm(PlexMesh *mesh);
PetscErrorCode plex_tree_create(PlexMesh *mesh);

// The steps of reading.
typedef struct {
  const GmshFile *file;
  PlexSource *source;
  Fault *fault;
  const GmshElement **origins; // of each cell
} PlexReading;

// Makes the cells, all positively oriented. The vertices are the file's nodes.
PetscErrorCode plex_read_cells(const PlexReading *reading);
// Checks how the cells fit together, and divides the boundary into patches.
PetscErrorCode plex_read_groups(const PlexReading *reading);
