#include "models/black_scholes/mesh/field.h"

#include "base/scoped.h"
#include "base/text.h"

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
    const AmrLevel *level = mesh->levels[l];
    const FoveaArray array = {
        FOVEA_REAL, {level->starts[level->count]}, level->starts[level->first], amr_level_local_cells(level)};
    const Phrase path = phrase("%s%slevel_%d/%s", name ? name : "", name ? "/" : "", l, kind);
    PetscCall(fovea_store_array(store, path.chars, &array, values + amr_mesh_local_start(mesh, l)));
  }
  return VecRestoreArray(vector, &values);
}

// A box is a row of its low corner and then its high one.
static PetscErrorCode persist_level(AmrLevel **level, const AmrDomain *domain, int depth, FoveaStore *store,
                                    const char *name) {
  int64_t count = *level ? (*level)->count : 0;
  SCOPED_MEMORY int64_t *corners = NULL;
  SCOPED_MEMORY AmrBox *boxes = NULL;
  PetscCall(fovea_store_integer(store, phrase("%s/level_%d/box_count", name, depth).chars, &count));
  PetscCall(PetscMalloc1(6 * count, &corners));
  for (int64_t c = 0; c < 6 * count && *level; c++)
    corners[c] = c % 6 < 3 ? (*level)->boxes[c / 6].lo[c % 3] : (*level)->boxes[c / 6].hi[c % 3];
  PetscCall(fovea_store_array(store, phrase("%s/level_%d/boxes", name, depth).chars,
                              &(FoveaArray){FOVEA_INT64, {count, 2, 3}, .replicated = true}, corners));
  if (*level) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count, &boxes));
  for (int64_t c = 0; c < 6 * count; c++) (c % 6 < 3 ? boxes[c / 6].lo : boxes[c / 6].hi)[c % 3] = (int)corners[c];
  return amr_level_create(domain, depth, (int)count, boxes, level);
}

PetscErrorCode bs_field_persist(Vec *field, const AmrDomain *domain, FoveaStore *store, const char *name) {
  const bool loading = fovea_store_is_loading(store);
  AMR_SCOPED_MESH mesh = loading ? (AmrMesh){0} : amr_mesh_retain(amr_vec_mesh(*field));
  int64_t levels = mesh.count;
  PetscCall(fovea_store_integer(store, phrase("%s/levels", name).chars, &levels));
  mesh.count = (int)levels;
  for (int l = 0; l < mesh.count; l++) PetscCall(persist_level(&mesh.levels[l], domain, l, store, name));
  if (loading) PetscCall(bs_field_create(&mesh, field));
  return bs_store_vector(*field, store, name, "compounded_value");
}
