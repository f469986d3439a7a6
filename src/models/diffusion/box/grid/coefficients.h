// One species' coefficients on a grid, as the stencils and the multigrid both need them.
#pragma once

#include "models/diffusion/box/grid/lattice.h"

typedef struct {
  const DiffusionGrid *grid;
  const DiffusionBoxPlan *plan;
  int species;
  double t;
  Fault *fault;
} DiffusionMedium;

// Zeros on the fixed sides, among these planes of an array whose nodes are `stride` apart.
void diffusion_clear_fixed(const DiffusionGrid *grid, const DiffusionBoxPlan *plan, int species, DiffusionRange planes,
                           int stride, double *values);

// Whether the diffusivity and the velocity along an axis are the same everywhere. If so, gives them.
bool diffusion_medium_is_uniform(const DiffusionMedium *medium, int axis, double *diffusivity, double *velocity);
// The same two at a fraction of each edge along the axis.
PetscErrorCode diffusion_medium_on_edges(const DiffusionMedium *medium, DiffusionRange planes, int axis,
                                         double fraction, double *diffusivity, double *velocity);
// What leaves through a side that has a flux is `loss` u - `gain`. Either array may be NULL.
PetscErrorCode diffusion_medium_on_side(const DiffusionMedium *medium, DiffusionRange planes, int axis, int high,
                                        double *loss, double *gain);
