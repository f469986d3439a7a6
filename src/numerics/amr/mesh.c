#include "numerics/amr/mesh.h"

PetscErrorCode amr_mesh_create(const AmrDomain *domain, AmrMesh *mesh) {
  AMR_SCOPED_LIST AmrBoxList boxes = {0};
  *mesh = (AmrMesh){.count = 1};
  PetscCall(amr_chop(domain, 0, amr_tiles_of_cells(domain, 0, amr_domain_extent(domain, 0)), &boxes));
  return amr_level_create(domain, 0, (int)boxes.count, boxes.items, &mesh->levels[0]);
}

AmrMesh amr_mesh_retain(const AmrMesh *mesh) {
  for (int l = 0; l < mesh->count; l++) amr_level_retain(mesh->levels[l]);
  return *mesh;
}

void amr_mesh_release(AmrMesh *mesh) {
  for (int l = 0; l < mesh->count; l++) amr_level_release(&mesh->levels[l]);
  mesh->count = 0;
}

static PetscErrorCode tag_beneath(const AmrTags *fine, int room, AmrTags *coarse) {
  const AmrDomain *domain = fine->domain;
  const int margin = (room + domain->tile - 1) / domain->tile * domain->tile + 2 * AMR_NESTING;
  for (int64_t r = 0; r < fine->runs.count; r++) {
    const AmrBox cells = amr_cells_of_tiles(domain, fine->depth, amr_run_tiles(fine->runs.items[r]));
    PetscCall(
        amr_tags_add(coarse, amr_box_coarsen(amr_box_grow(cells, domain->dimensions, margin), domain->dimensions)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode amr_mesh_regrid(const AmrMesh *old, int base, int count, AmrTags *tags, const int *room, AmrMesh *mesh) {
  AMR_SCOPED_LIST AmrBoxList boxes = {0};
  // Each rank widens only its own tags, which shares that work.
  for (int l = count - 1; l > base + 1; l--) {
    amr_runs_tidy(&tags[l].runs);
    PetscCall(tag_beneath(&tags[l], room ? room[l] : 0, &tags[l - 1]));
  }
  *mesh = (AmrMesh){.count = base + 1};
  for (int l = 0; l <= base; l++) mesh->levels[l] = amr_level_retain(old->levels[l]);
  for (int l = base + 1; l < count; l++) {
    boxes.count = 0;
    PetscCall(amr_runs_share(tags[l].domain->comm, &tags[l].runs));
    PetscCall(amr_cluster(&tags[l], mesh->levels[l - 1], &boxes));
    if (boxes.count == 0) break;
    PetscCall(amr_level_create(tags[l].domain, l, (int)boxes.count, boxes.items, &mesh->levels[mesh->count++]));
    if (amr_level_equals(mesh->levels[l], old->levels[l])) {
      amr_level_release(&mesh->levels[l]);
      mesh->levels[l] = amr_level_retain(old->levels[l]);
    }
  }
  for (int l = 0; l < count; l++) amr_list_free(&tags[l].runs);
  return PETSC_SUCCESS;
}

static const char *box_fault(const AmrMesh *mesh, int depth, int b) {
  const AmrLevel *level = mesh->levels[depth];
  const AmrDomain *domain = &level->domain;
  const AmrBox box = level->boxes[b];
  if (amr_box_is_empty(box)) return "a box is empty";
  if (!amr_box_contains(amr_domain_extent(domain, depth), box)) return "a box leaves the domain";
  if (!amr_box_contains(box, amr_cells_of_tiles(domain, depth, amr_tiles_of_cells(domain, depth, box))))
    return "a box is not made of whole tiles";
  for (int d = 0; d < 3; d++)
    if (amr_box_size(box, d) >= domain->widest + domain->tile) return "a box is too wide";
  if (amr_level_next(level, &box, -1) != b || amr_level_next(level, &box, b) >= 0) return "two boxes overlap";
  if (depth > 0 && !amr_box_is_nested(box, mesh->levels[depth - 1])) return "a box is not nested in the level below";
  if (b > 0 && level->owners[b] < level->owners[b - 1]) return "the owners are out of order";
  return NULL;
}

const char *amr_mesh_fault(const AmrMesh *mesh) {
  const char *fault = NULL;
  if (mesh->count < 1) return "there is no level";
  for (int l = 0; l < mesh->count && !fault; l++) {
    if (mesh->levels[l]->depth != l || mesh->levels[l]->count < 1) fault = "a level is missing";
    for (int b = 0; b < mesh->levels[l]->count && !fault; b++) fault = box_fault(mesh, l, b);
  }
  if (!fault && !amr_level_covers(mesh->levels[0], amr_domain_extent(&mesh->levels[0]->domain, 0)))
    fault = "level 0 does not cover the domain";
  return fault;
}

bool amr_mesh_equals(const AmrMesh *a, const AmrMesh *b) {
  for (int l = 0; l < a->count; l++)
    if (!amr_level_equals(a->levels[l], b->levels[l])) return false;
  return a->count == b->count;
}

int64_t amr_mesh_local_start(const AmrMesh *mesh, int depth) {
  int64_t start = 0;
  for (int l = 0; l < depth; l++) start += amr_level_local_cells(mesh->levels[l]);
  return start;
}

int64_t amr_mesh_cells(const AmrMesh *mesh) {
  int64_t cells = 0;
  for (int l = 0; l < mesh->count; l++) cells += mesh->levels[l]->starts[mesh->levels[l]->count];
  return cells;
}

int64_t amr_mesh_leaves(const AmrMesh *mesh) {
  const AmrLevel *base = mesh->levels[0];
  const int64_t cells = amr_mesh_cells(mesh);
  return cells - ((cells - base->starts[base->count]) >> base->domain.dimensions);
}
