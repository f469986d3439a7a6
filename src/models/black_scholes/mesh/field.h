// The option's compounded value as cell means on an adaptive mesh.
#pragma once

#include "harness/fovea.h"
#include "numerics/amr/dm.h"
#include "numerics/amr/fill.h"
#include "numerics/multigrid/multigrid.h"

// A local mesh that is released when its block ends. Start it as zeros.
#define BS_SCOPED_MESH __attribute__((cleanup(amr_mesh_release))) AmrMesh

typedef struct {
  DM dm;
  Vec u;
} BsField;

static inline const AmrMesh *bs_field_mesh(const BsField *field) { return amr_dm_mesh(field->dm); }

// Predicts quadratically between levels, and linearly beyond the domain, which is the context.
AmrRules bs_rules(const AmrDomain *domain);

// These two replace what the new field held.
PetscErrorCode bs_field_create(const AmrMesh *mesh, BsField *field);
PetscErrorCode bs_field_share(const BsField *field, BsField *copy);
PetscErrorCode bs_field_destroy(BsField *field);
// Sets each covered cell to the mean of its children.
PetscErrorCode bs_field_restrict(const BsField *field);
// Replaces a vector on one mesh by one on the mesh of `dm`.
PetscErrorCode bs_migrate(const AmrMesh *old, DM dm, Vec *vector);

// Under NAME: the boxes of each level and the values in them. Loading makes the field anew, on this domain.
PetscErrorCode bs_field_persist(BsField *field, const AmrDomain *domain, FoveaStore *store, const char *name);
// Any vector on the field's mesh, as NAME/level_L/KIND. The name may be NULL.
PetscErrorCode bs_store_vector(const AmrMesh *mesh, Vec vector, FoveaStore *store, const char *name, const char *kind);
