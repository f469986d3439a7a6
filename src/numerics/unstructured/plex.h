// The mesh as PETSc sees it.
#pragma once

#include "numerics/unstructured/mesh.h"

// Sets mesh->dm.
PetscErrorCode plex_create_dm(PlexMesh *mesh);
