// Rebuilds the finer levels around the solution's details, and moves the solution onto them.
#include "models/hyperbolic/schemes/finite_volume/levels.h"

// In 1-D a regrid costs as much as many cells, so it pays to do it seldom; but not so seldom on a coarse level that a
// wave could steepen unseen.
int hyp_buffer(const HypRun *run, int depth) {
  if (run->domain.dimensions > 1) return 4;
  return PetscMin(PetscMax((run->domain.cells[0] << depth) / 256, 4), 32);
}

static PetscErrorCode tag_level(Stepper *stepper, int depth, int64_t tick) {
  const HypEquation *equation = stepper->run->equation;
  const AmrLevel *level = stepper->mesh.levels[depth];
  const AmrPatch *patch = &stepper->kernel.patch;
  PetscCall(hyp_fetch_ghosts(stepper, depth, stepper->tiers[depth].now, (double)tick));
  for (int b = level->first; b < level->end; b++) {
    PetscCall(hyp_load_box(stepper, depth, b));
    PetscCall(hyp_tagger_prepare(stepper, level->boxes[b]));
    equation->system->to_primitive(equation, amr_box_cells(patch->box), patch->values, stepper->tagger.cells);
    PetscCall(hyp_tag_box(stepper, depth, level->boxes[b], 1));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_choose_mesh(Stepper *stepper, int base, int64_t tick, AmrMesh *mesh) {
  const HypRun *run = stepper->run;
  const int count = run->grid.levels;
  int room[AMR_MAX_LEVELS];
  for (int l = base; l < stepper->mesh.count && l + 1 < count; l++) PetscCall(tag_level(stepper, l, tick));
  for (int p = 0; p < stepper->pinned.count; p++)
    PetscCall(amr_tags_add(&stepper->tags[count - 1], stepper->pinned.items[p]));
  for (int l = 0; l < count; l++) room[l] = hyp_buffer(run, l);
  PetscCall(amr_mesh_regrid(&stepper->mesh, base, count, stepper->tags, room, mesh));
  for (int l = 0; l < count; l++) stepper->tags[l].runs.count = 0;
  const PetscErrorCode error = hyp_check_memory(run, mesh, run->time + (double)tick * stepper->tick);
  if (error) amr_mesh_release(mesh);
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_adopt_mesh(Stepper *stepper, const AmrMesh *mesh) {
  AmrMesh adopted = amr_mesh_retain(mesh);
  for (int l = 0; l < AMR_MAX_LEVELS; l++) {
    if (mesh->levels[l] == stepper->mesh.levels[l]) continue;
    PetscCall(amr_fill_destroy(&stepper->tiers[l].ghosts));
    PetscCall(amr_interface_destroy(&stepper->tiers[l].above));
    if (l + 1 < AMR_MAX_LEVELS) PetscCall(amr_fill_destroy(&stepper->tiers[l + 1].ghosts));
    if (l > 0) PetscCall(amr_interface_destroy(&stepper->tiers[l - 1].above));
  }
  amr_mesh_release(&stepper->mesh);
  stepper->mesh = adopted;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_plan(Stepper *stepper) {
  const int width = stepper->run->equation->width;
  AmrLevel *const *levels = stepper->mesh.levels;
  for (int l = 0; l < stepper->mesh.count; l++) {
    HypLevel *tier = &stepper->tiers[l];
    if (!tier->ghosts)
      PetscCall(amr_fill_create(levels[l], HYP_GHOSTS, levels[l], l ? levels[l - 1] : NULL, width, &tier->ghosts));
    if (!tier->above && levels[l + 1]) PetscCall(amr_interface_create(levels[l], levels[l + 1], width, &tier->above));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode migrate(Stepper *stepper, const AmrMesh *mesh, int depth) {
  const AmrRules rules = hyp_rules(&stepper->conditions);
  HypLevel *tier = &stepper->tiers[depth];
  double *values;
  PetscCall(hyp_spare_buffer(stepper, mesh->levels[depth], NULL, &values));
  PetscCall(amr_migrate(mesh->levels[depth], values, stepper->mesh.levels[depth], tier->now, mesh->levels[depth - 1],
                        stepper->tiers[depth - 1].now, stepper->run->equation->width, &rules));
  tier->now = values;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_regrid(Stepper *stepper, int base, int64_t tick) {
  AmrMesh mesh;
  PetscCall(hyp_choose_mesh(stepper, base, tick, &mesh));
  for (int l = base + 1; l < stepper->run->grid.levels; l++) {
    if (l < mesh.count && mesh.levels[l] != stepper->mesh.levels[l]) PetscCall(migrate(stepper, &mesh, l));
    stepper->tiers[l].start = stepper->tiers[l].end = tick;
    stepper->travel[l] = 0;
  }
  PetscCall(hyp_adopt_mesh(stepper, &mesh));
  amr_mesh_release(&mesh);
  PetscCall(hyp_plan(stepper));
  return PETSC_SUCCESS;
}
