// Division by the Mehrstellen mass, one axis after another.
#pragma once

#include "models/diffusion/box/grid.h"

typedef struct MassSolver MassSolver;

PetscErrorCode mass_solver_create(const Grid *grid, const Settings *settings, MassSolver **made);
void mass_solver_destroy(MassSolver **solver);
// `values` are the own nodes of one species, and are 0 where it is fixed.
PetscErrorCode mass_solve(MassSolver *solver, int species, double *values);
