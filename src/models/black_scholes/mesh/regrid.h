// Builds meshes, from a plan of blocks or from the user's condition.
#pragma once

#include "models/black_scholes/mesh/field.h"
#include "models/black_scholes/mesh/resolution.h"

// The level that each block of the domain wants in each epoch. Every rung follows the same plan with the same boxes,
// only with more cells in them, which is what lets extrapolation work on an adaptive mesh.
typedef struct {
  AmrBox blocks;
  unsigned char *depths; // by epoch, then block
} BsMeshPlan;

// The domain's cells are `ratio` times those of the first rung.
PetscErrorCode bs_mesh_from_plan(const BsFrame *frame, const BsResolution *resolution, const BsMeshPlan *plan,
                                 int epoch, const AmrDomain *domain, double ratio, AmrMesh *mesh);
// Refines by mesh.refine_where, up to one level more than the field has.
PetscErrorCode bs_mesh_from_condition(const BsResolution *resolution, const BsInstant *instant, Vec field,
                                      AmrMesh *mesh);
