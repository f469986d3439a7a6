#include "models/hyperbolic/schemes/finite_volume/levels.h"

PetscErrorCode hyp_adopt_mesh(HypLevels *levels, const AmrMesh *mesh) {
  AmrMesh adopted = amr_mesh_retain(mesh);
  for (int l = 0; l < AMR_MAX_LEVELS; l++) {
    if (mesh->levels[l] == levels->mesh.levels[l]) continue;
    PetscCall(amr_fill_destroy(&levels->data[l].ghosts));
    PetscCall(amr_interface_destroy(&levels->data[l].above));
    if (l + 1 < AMR_MAX_LEVELS) PetscCall(amr_fill_destroy(&levels->data[l + 1].ghosts));
    if (l > 0) PetscCall(amr_interface_destroy(&levels->data[l - 1].above));
  }
  amr_mesh_release(&levels->mesh);
  levels->mesh = adopted;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_plan(HypLevels *levels) {
  const int width = levels->grid->equation->width;
  AmrLevel *const *boxes = levels->mesh.levels;
  for (int l = 0; l < levels->mesh.count; l++) {
    HypLevelData *data = &levels->data[l];
    if (!data->ghosts)
      PetscCall(amr_fill_create(boxes[l], HYP_GHOSTS, boxes[l], l ? boxes[l - 1] : NULL, width, &data->ghosts));
    if (!data->above && boxes[l + 1]) PetscCall(amr_interface_create(boxes[l], boxes[l + 1], width, &data->above));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_spare_buffer(HypLevels *levels, const AmrLevel *level, const double *busy, double **values) {
  HypLevelData *data = &levels->data[level->depth];
  AmrBuffer *buffer = data->buffers;
  while (buffer->items && (buffer->items == busy || buffer->items == data->now)) buffer++;
  PetscCall(amr_list_reserve(buffer, amr_level_local_cells(level) * levels->grid->equation->width));
  *values = buffer->items;
  return PETSC_SUCCESS;
}

static AmrValues values_at(const HypLevelData *data, double tick) {
  if (tick >= (double)data->end) return (AmrValues){data->now};
  if (tick <= (double)data->start) return (AmrValues){data->before};
  return (AmrValues){data->before, data->now, (tick - (double)data->start) / (double)(data->end - data->start)};
}

PetscErrorCode hyp_fetch_ghosts(HypLevels *levels, int depth, const double *values, double tick) {
  levels->conditions.time = levels->time + tick * levels->tick;
  return amr_fill_fetch(levels->data[depth].ghosts, values,
                        depth ? values_at(&levels->data[depth - 1], tick) : (AmrValues){0});
}

PetscErrorCode hyp_load_box(HypLevels *levels, int depth, int box) {
  const AmrRules rules = hyp_rules(&levels->conditions);
  PetscCall(hyp_kernel_prepare(&levels->kernel, levels->mesh.levels[depth]->boxes[box]));
  amr_fill_box(levels->data[depth].ghosts, box, &rules, &levels->kernel.patch);
  return PETSC_SUCCESS;
}
