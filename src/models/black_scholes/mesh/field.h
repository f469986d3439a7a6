// A field is the option's compounded value as cell means: a global vector of an adaptive mesh's DM.
#pragma once

#include "harness/fovea.h"
#include "numerics/amr/dm.h"
#include "numerics/amr/fill.h"
#include "numerics/multigrid/multigrid.h"

// Predicts quadratically between levels, and linearly beyond the domain, which is the context.
AmrRules bs_rules(const AmrDomain *domain);

// It replaces what the field was.
PetscErrorCode bs_field_create(const AmrMesh *mesh, Vec *field);
// Replaces a vector on one mesh by one on the mesh of `dm`.
PetscErrorCode bs_migrate(DM dm, Vec *vector);

// Under NAME: the boxes of each level and the values in them. Loading makes the field anew, on this domain.
PetscErrorCode bs_field_persist(Vec *field, const AmrDomain *domain, FoveaStore *store, const char *name);
// Any vector on a mesh, as NAME/level_L/KIND. The name may be NULL.
PetscErrorCode bs_store_vector(Vec vector, FoveaStore *store, const char *name, const char *kind);
