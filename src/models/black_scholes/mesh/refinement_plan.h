// Decides where to refine, from a very coarse trial solution on a uniform grid.
#pragma once

#include "models/black_scholes/mesh/regrid.h"
#include "models/black_scholes/settings.h"

// Collective. Free the plan's depths with PetscFree.
PetscErrorCode bs_plan_mesh(MPI_Comm comm, const BsSettings *settings, BsMeshPlan *plan);
