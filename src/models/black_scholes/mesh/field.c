#include "models/black_scholes/mesh/field.h"

#include "models/common/level_store.h"

static void extrapolate_sides(void *context, int depth, const AmrPatch *patch) {
  const AmrDomain *domain = context;
  AmrBox known = amr_domain_clip(domain, depth, patch->box);
  for (int side = 0; side < 2 * domain->dimensions; side++) {
    const int axis = side / 2;
    const ptrdiff_t inward = (side % 2 ? -1 : 1) * amr_box_stride(patch->box, axis);
    while (side % 2 ? known.hi[axis] < patch->box.hi[axis] : known.lo[axis] > patch->box.lo[axis]) {
      const AmrBox layer = amr_box_beyond(known, side);
      AMR_EACH_CELL(layer, i, j, k) {
        double *ghost = amr_patch_at(patch, i, j, k);
        *ghost = 2 * ghost[inward] - ghost[2 * inward];
      }
      known = amr_box_hull(known, layer);
    }
  }
}

static void predict(void *context, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  amr_patch_predict_quadratic(((const AmrDomain *)context)->dimensions, coarse, fine, parents);
}

AmrRules bs_rules(const AmrDomain *domain) { return (AmrRules){extrapolate_sides, predict, (void *)domain}; }

PetscErrorCode bs_field_create(const AmrMesh *mesh, Vec *field) {
  SCOPED(DM) dm = NULL;
  PetscCall(VecDestroy(field));
  PetscCall(amr_dm_create(mesh, 1, &dm));
  return DMCreateGlobalVector(dm, field);
}

PetscErrorCode bs_migrate(DM dm, Vec *vector) {
  const AmrMesh *old = amr_vec_mesh(*vector), *mesh = amr_dm_mesh(dm);
  const AmrRules rules = bs_rules(&mesh->levels[0]->domain);
  const double *from;
  double *to;
  Vec moved;
  PetscCall(DMCreateGlobalVector(dm, &moved));
  PetscCall(VecGetArrayRead(*vector, &from));
  PetscCall(VecGetArray(moved, &to));
  for (int l = 0; l < mesh->count; l++)
    PetscCall(amr_migrate(mesh->levels[l], to + amr_mesh_local_start(mesh, l), old->levels[l],
                          l < old->count ? from + amr_mesh_local_start(old, l) : NULL, l ? mesh->levels[l - 1] : NULL,
                          l ? to + amr_mesh_local_start(mesh, l - 1) : NULL, 1, &rules));
  PetscCall(VecRestoreArray(moved, &to));
  PetscCall(VecRestoreArrayRead(*vector, &from));
  PetscCall(VecDestroy(vector));
  *vector = moved;
  return PETSC_SUCCESS;
}

PetscErrorCode bs_store_vector(Vec vector, FoveaStore *store, const char *name, const char *kind) {
  const AmrMesh *mesh = amr_vec_mesh(vector);
  double *values;
  PetscCall(VecGetArray(vector, &values));
  for (int l = 0; l < mesh->count; l++) {
    const FoveaArray array = level_store_cells(mesh->levels[l], 0);
    const Phrase path = phrase("%s%slevel_%d/%s", name ? name : "", name ? "/" : "", l, kind);
    PetscCall(fovea_store_array(store, path.chars, &array, values + amr_mesh_local_start(mesh, l)));
  }
  return VecRestoreArray(vector, &values);
}

PetscErrorCode bs_field_persist(Vec *field, const AmrDomain *domain, FoveaStore *store, const char *name) {
  const bool loading = fovea_store_is_loading(store);
  AMR_SCOPED_MESH mesh = loading ? (AmrMesh){0} : amr_mesh_retain(amr_vec_mesh(*field));
  int64_t levels = mesh.count;
  PetscCall(fovea_store_integer(store, phrase("%s/levels", name).chars, &levels));
  mesh.count = (int)levels;
  for (int l = 0; l < mesh.count; l++) {
    int64_t count = loading ? 0 : mesh.levels[l]->count;
    PetscCall(fovea_store_integer(store, phrase("%s/level_%d/box_count", name, l).chars, &count));
    PetscCall(
        level_store_boxes(store, phrase("%s/level_%d/boxes", name, l).chars, domain, l, 3, count, &mesh.levels[l]));
  }
  if (loading) PetscCall(bs_field_create(&mesh, field));
  return bs_store_vector(*field, store, name, "compounded_value");
}
