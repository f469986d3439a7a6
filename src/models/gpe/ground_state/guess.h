// Where the search starts: a softened Thomas-Fermi cloud, on the coarsest grid that still sees the trap. Rotation and
// immiscible components give the energy many minima, so then there are several guesses, of unlike symmetry.
#pragma once

#include "models/gpe/field/condensate.h"

// Moves to the first grid. Gives the number of guesses, and raises `wanted` to the fewest points that hold the vortices
// or interfaces expected.
PetscErrorCode gpe_guess_plan(GpeCondensate *c, int64_t *starts, int64_t wanted[AXES]);
PetscErrorCode gpe_guess_make(GpeCondensate *c, int64_t start);
