// One species' coefficients on a grid, as the stencils and the multigrid both need them.
#pragma once

#include "models/diffusion/box/lattice.h"

typedef struct {
  const Grid *grid;
  const Settings *settings;
  int species;
  double t;
  Fault *fault;
} Medium;

// NULL on a periodic axis.
const Condition *diffusion_condition(const Settings *settings, int species, int axis, int high);
bool diffusion_is_fixed(const Settings *settings, int species, int axis, int high);
bool diffusion_has_flux(const Settings *settings, int species, int axis, int high);
// Zeros on the fixed sides, among these planes of an array whose nodes are `stride` apart.
void diffusion_clear_fixed(const Grid *grid, const Settings *settings, int species, Range planes, int stride,
                           double *values);

// Whether the diffusivity and the velocity along an axis are the same everywhere. If so, gives them.
bool diffusion_medium_is_uniform(const Medium *medium, int axis, double *diffusivity, double *velocity);
// Those two on a diffusion_edge_lattice.
PetscErrorCode diffusion_medium_on_edges(const Medium *medium, Range planes, int axis, double fraction,
                                         double *diffusivity, double *velocity);
// What leaves through a side that has a flux is `loss` u - `gain`. Either array may be NULL.
PetscErrorCode diffusion_medium_on_side(const Medium *medium, Range planes, int axis, int high, double *loss,
                                        double *gain);
