// A mesh's values on any box of any level, as if that level covered the domain.
#pragma once

#include "numerics/amr/fill.h"
#include "numerics/amr/mesh.h"

// Collective; each rank names its own cells, which may be none, and may lie up to two cells outside the domain. `depth`
// may be beyond the finest level. Sets `patch` to a box that holds those cells, with its values in `buffer`.
PetscErrorCode amr_sample(const AmrMesh *mesh, int width, const double *values, const AmrRules *rules, int depth,
                          AmrBox cells, AmrBuffer *buffer, AmrPatch *patch);
