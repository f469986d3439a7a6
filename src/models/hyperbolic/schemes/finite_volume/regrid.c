#include "models/hyperbolic/schemes/finite_volume/regrid.h"

static PetscErrorCode tag_level(HypLevels *levels, HypTagger *tagger, int depth, int64_t tick) {
  const HypEquation *equation = levels->grid->equation;
  const AmrLevel *level = levels->mesh.levels[depth];
  const AmrPatch *patch = &levels->kernel.patch;
  PetscCall(hyp_fetch_ghosts(levels, depth, levels->data[depth].now, (double)tick));
  for (int b = level->first; b < level->end; b++) {
    PetscCall(hyp_load_box(levels, depth, b));
    PetscCall(hyp_tagger_prepare(tagger, level->boxes[b]));
    equation->system->to_primitive(equation, amr_box_cells(patch->box), patch->values, tagger->cells);
    PetscCall(hyp_tag_box(tagger, depth, level->boxes[b], 1));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_choose_mesh(HypLevels *levels, HypTagger *tagger, int base, int64_t tick, AmrMesh *mesh) {
  const HypGrid *grid = levels->grid;
  const int count = grid->levels;
  int room[AMR_MAX_LEVELS];
  for (int l = base; l < levels->mesh.count && l + 1 < count; l++) PetscCall(tag_level(levels, tagger, l, tick));
  for (int p = 0; p < tagger->pinned.count; p++)
    PetscCall(amr_tags_add(&tagger->tags[count - 1], tagger->pinned.items[p]));
  for (int l = 0; l < count; l++) room[l] = hyp_buffer(grid, l);
  PetscCall(amr_mesh_regrid(&levels->mesh, base, count, tagger->tags, room, mesh));
  return hyp_check_memory(grid, mesh, levels->time + (double)tick * levels->tick);
}

static PetscErrorCode migrate(HypLevels *levels, const AmrMesh *mesh, int depth) {
  const AmrRules rules = hyp_rules(&levels->conditions);
  HypLevelData *data = &levels->data[depth];
  double *values;
  PetscCall(hyp_spare_buffer(levels, mesh->levels[depth], NULL, &values));
  PetscCall(amr_migrate(mesh->levels[depth], values, levels->mesh.levels[depth], data->now, mesh->levels[depth - 1],
                        levels->data[depth - 1].now, levels->grid->equation->width, &rules));
  data->now = values;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_regrid(HypLevels *levels, HypTagger *tagger, int base, int64_t tick) {
  AMR_SCOPED_MESH mesh = {0};
  PetscCall(hyp_choose_mesh(levels, tagger, base, tick, &mesh));
  for (int l = base + 1; l < levels->grid->levels; l++) {
    if (l < mesh.count && mesh.levels[l] != levels->mesh.levels[l]) PetscCall(migrate(levels, &mesh, l));
    levels->data[l].start = levels->data[l].end = tick;
  }
  PetscCall(hyp_adopt_mesh(levels, &mesh));
  return hyp_plan(levels);
}
