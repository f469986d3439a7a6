#include "numerics/amr/dm.h"

#include <inttypes.h>
#include <petsc/private/dmimpl.h>

typedef struct {
  AmrMesh mesh;
  int width;
} Data;

const AmrMesh *amr_dm_mesh(DM dm) { return &((Data *)dm->data)->mesh; }

const AmrMesh *amr_vec_mesh(Vec vector) {
  DM dm = NULL;
  (void)VecGetDM(vector, &dm);
  return amr_dm_mesh(dm);
}

PetscErrorCode amr_dm_wrap(DM dm, double *values, Vec *vector) {
  const Data *data = dm->data;
  const int64_t total = amr_mesh_cells(&data->mesh) * data->width;
  const PetscInt local = (PetscInt)(amr_mesh_local_start(&data->mesh, data->mesh.count) * data->width);
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  PetscCheck(total <= PETSC_MAX_INT, comm, PETSC_ERR_MEM,
             "The mesh has %" PRId64 " values, more than this PETSc can index; build it with 64-bit indices", total);
  if (values) {
    PetscCall(VecCreateMPIWithArray(comm, data->width, local, (PetscInt)total, values, vector));
  } else {
    PetscCall(VecCreate(comm, vector));
    PetscCall(VecSetSizes(*vector, local, (PetscInt)total));
    PetscCall(VecSetBlockSize(*vector, data->width));
    PetscCall(VecSetType(*vector, VECSTANDARD));
  }
  return VecSetDM(*vector, dm);
}

static PetscErrorCode create_global_vector(DM dm, Vec *vector) { return amr_dm_wrap(dm, NULL, vector); }

static PetscErrorCode view(DM dm, PetscViewer viewer) {
  const AmrMesh *mesh = amr_dm_mesh(dm);
  PetscBool ascii;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  for (int l = 0; ascii && l < mesh->count; l++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "level %d: %d boxes, %" PRId64 " cells\n", l, mesh->levels[l]->count,
                                     mesh->levels[l]->starts[mesh->levels[l]->count]));
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(DM dm) {
  amr_mesh_release(&((Data *)dm->data)->mesh);
  return PetscFree(dm->data);
}

static PetscErrorCode create(DM dm) {
  Data *data;
  PetscCall(PetscNew(&data));
  dm->data = data;
  dm->ops->createglobalvector = create_global_vector;
  dm->ops->view = view;
  dm->ops->destroy = destroy;
  return PETSC_SUCCESS;
}

PetscErrorCode amr_dm_create(const AmrMesh *mesh, int width, DM *dm) {
  const AmrDomain *domain = &mesh->levels[0]->domain;
  PetscCall(DMRegister(DMAMR, create));
  PetscCall(DMCreate(domain->comm, dm));
  PetscCall(DMSetType(*dm, DMAMR));
  PetscCall(DMSetDimension(*dm, domain->dimensions));
  *(Data *)(*dm)->data = (Data){amr_mesh_retain(mesh), width};
  return PETSC_SUCCESS;
}
