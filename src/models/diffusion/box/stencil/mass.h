// Division by the Mehrstellen mass, one axis after another.
#pragma once

#include "models/diffusion/box/grid/grid.h"

typedef struct DiffusionMassSolver DiffusionMassSolver;

PetscErrorCode diffusion_mass_create(const DiffusionGrid *grid, const DiffusionBoxPlan *plan,
                                     DiffusionMassSolver **made);
void diffusion_mass_destroy(DiffusionMassSolver **solver);
// `values` are the own nodes of one species, and are 0 where it is fixed.
PetscErrorCode diffusion_mass_solve(DiffusionMassSolver *solver, int species, double *values);
