#include "models/common/level_store.h"

PetscErrorCode level_store_boxes(FoveaStore *store, const char *name, const AmrDomain *domain, int depth, int axes,
                                 int64_t count, AmrLevel **level) {
  const bool loading = fovea_store_is_loading(store);
  SCOPED_MEMORY int64_t *corners = NULL;
  SCOPED_MEMORY AmrBox *boxes = NULL;
  PetscCall(PetscMalloc1(count * 2 * axes, &corners));
  for (int64_t b = 0; b < count && !loading; b++)
    for (int d = 0; d < axes; d++)
      corners[2 * b * axes + d] = (*level)->boxes[b].lo[d], corners[(2 * b + 1) * axes + d] = (*level)->boxes[b].hi[d];
  PetscCall(fovea_store_array(store, name, &(FoveaArray){FOVEA_INT64, {count, 2, axes}, .replicated = true}, corners));
  if (!loading) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count, &boxes));
  for (int64_t b = 0; b < count; b++)
    for (int d = 0; d < 3; d++) {
      boxes[b].lo[d] = d < axes ? (int)corners[2 * b * axes + d] : 0;
      boxes[b].hi[d] = d < axes ? (int)corners[(2 * b + 1) * axes + d] : 1;
    }
  return amr_level_create(domain, depth, (int)count, boxes, level);
}

PetscErrorCode level_store_geometry(FoveaStore *store, AmrLevel *level) {
  const int axes = level->domain.dimensions, depth = level->depth;
  const FoveaArray per_axis = {FOVEA_REAL, {axes}, .replicated = true};
  double spacing[3];
  for (int d = 0; d < axes; d++) spacing[d] = amr_domain_spacing(&level->domain, depth, d);
  PetscCall(level_store_boxes(store, phrase("level_%d/boxes", depth).chars, &level->domain, depth, axes, level->count,
                              &level));
  PetscCall(fovea_store_array(store, phrase("level_%d/spacing", depth).chars, &per_axis, spacing));
  return fovea_store_array(store, phrase("level_%d/origin", depth).chars, &per_axis, level->domain.lower);
}
