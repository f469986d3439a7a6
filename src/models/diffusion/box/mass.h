// Division by the Mehrstellen mass, one axis after another.
#pragma once

#include "models/diffusion/box/grid.h"

typedef struct MassSolver MassSolver;

PetscErrorCode diffusion_mass_create(const Grid *grid, const Settings *settings, MassSolver **made);
void diffusion_mass_destroy(MassSolver **solver);
// `values` are the own nodes of one species, and are 0 where it is fixed.
PetscErrorCode diffusion_mass_solve(MassSolver *solver, int species, double *values);
