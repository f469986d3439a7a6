// A hierarchy of properly nested levels. Its values are those of its levels, coarsest first.
#pragma once

#include "numerics/amr/cluster.h"

typedef struct {
  int count;
  AmrLevel *levels[AMR_MAX_LEVELS]; // NULL from `count` on
} AmrMesh;

// Level 0 alone.
PetscErrorCode amr_mesh_create(const AmrDomain *domain, AmrMesh *mesh);
AmrMesh amr_mesh_retain(const AmrMesh *mesh);
void amr_mesh_release(AmrMesh *mesh);
// The type of a local mesh that is released when its block ends. Start it as {0}.
#define AMR_SCOPED_MESH __attribute__((cleanup(amr_mesh_release))) AmrMesh

// Collective. Keeps the levels up to `base`, and builds each level l above it, below `count`, on the union over ranks
// of tags[l], as far as it can be nested. Level l - 1 leaves room for level l to spread by room[l] of its cells, if
// that is not NULL. A level whose boxes stay as they are is shared with the old mesh. Success frees the tags.
PetscErrorCode amr_mesh_regrid(const AmrMesh *old, int base, int count, AmrTags *tags, const int *room, AmrMesh *mesh);

// NULL if the mesh is valid, or else what is wrong with it.
const char *amr_mesh_fault(const AmrMesh *mesh);
// Whether they have the same boxes.
bool amr_mesh_equals(const AmrMesh *a, const AmrMesh *b);

// This rank's cells in the levels below `depth`, which is where that level's values start.
int64_t amr_mesh_local_start(const AmrMesh *mesh, int depth);
int64_t amr_mesh_cells(const AmrMesh *mesh);
// The cells that no finer level covers.
int64_t amr_mesh_leaves(const AmrMesh *mesh);
