// Builds the finer levels around the solution's details. All of it is collective.
#pragma once

#include "models/hyperbolic/schemes/finite_volume/levels.h"
#include "models/hyperbolic/schemes/finite_volume/tagger.h"

// start.c: the first mesh and its values.
PetscErrorCode hyp_start(HypLevels *levels, HypTagger *tagger);
// Rebuilds the levels above `base`, all of which are at `tick`, and moves the values onto them.
PetscErrorCode hyp_regrid(HypLevels *levels, HypTagger *tagger, int base, int64_t tick);
// Its first half: the mesh that the values ask for, given the tags already made. The caller releases it, on failure
// too.
PetscErrorCode hyp_choose_mesh(HypLevels *levels, HypTagger *tagger, int base, int64_t tick, AmrMesh *mesh);
