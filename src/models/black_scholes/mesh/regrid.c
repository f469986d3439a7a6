#include "models/black_scholes/mesh/regrid.h"

#include "base/scoped.h"

#include <math.h>

// Boxes are found on a mesh this many times as fine as the first rung, which is about that of the last.
enum { CLUSTER_RATIO = 2, FIRST_TILE = 4 };

static PetscErrorCode cluster_blocks(const BsFrame *frame, const BsResolution *resolution, const BsMeshPlan *plan,
                                     int epoch, AmrMesh *mesh) {
  const unsigned char *depths = plan->depths + epoch * amr_box_cells(plan->blocks);
  AmrDomain domain = bs_domain(PETSC_COMM_SELF, frame, resolution, resolution->cells);
  AmrTags tags[AMR_MAX_LEVELS];
  AMR_SCOPED_MESH base = {0};
  for (int d = 0; d < domain.dimensions; d++) domain.cells[d] *= CLUSTER_RATIO;
  domain.tile = FIRST_TILE * CLUSTER_RATIO, domain.widest = 1 << 28;
  for (int l = 0; l < resolution->levels; l++) tags[l] = (AmrTags){&domain, l};
  AMR_EACH_CELL(plan->blocks, i, j, k) {
    const int depth = *depths++, block[3] = {i, j, k};
    AmrBox cells = amr_domain_extent(&domain, depth);
    for (int d = 0; d < domain.dimensions; d++) {
      const int64_t extent = cells.hi[d], blocks = plan->blocks.hi[d];
      cells.lo[d] = (int)(block[d] * extent / blocks);
      cells.hi[d] = (int)(((block[d] + 1) * extent + blocks - 1) / blocks);
    }
    if (depth > 0) PetscCall(amr_tags_add(&tags[depth], cells));
  }
  PetscCall(amr_mesh_create(&domain, &base));
  return amr_mesh_regrid(&base, 0, resolution->levels, tags, NULL, mesh);
}

PetscErrorCode bs_mesh_from_plan(const BsFrame *frame, const BsResolution *resolution, const BsMeshPlan *plan,
                                 int epoch, const AmrDomain *domain, double ratio, AmrMesh *mesh) {
  AMR_SCOPED_LIST AmrBoxList boxes = {0};
  AMR_SCOPED_MESH pattern = {0};
  PetscCall(cluster_blocks(frame, resolution, plan, epoch, &pattern));
  PetscCall(amr_mesh_create(domain, mesh));
  for (int l = 1; l < pattern.count; l++) {
    boxes.count = 0;
    for (int b = 0; b < pattern.levels[l]->count; b++) {
      AmrBox box = pattern.levels[l]->boxes[b];
      for (int d = 0; d < domain->dimensions; d++) {
        box.lo[d] = (int)lround(box.lo[d] * ratio / CLUSTER_RATIO);
        box.hi[d] = (int)lround(box.hi[d] * ratio / CLUSTER_RATIO);
      }
      PetscCall(amr_chop(domain, l, amr_tiles_of_cells(domain, l, box), &boxes));
    }
    PetscCall(amr_level_create(domain, l, (int)boxes.count, boxes.items, &mesh->levels[mesh->count++]));
  }
  return PETSC_SUCCESS;
}

typedef struct {
  const FoveaFormula *formula;
  BsInstant instant;
  const double *u;
} Condition;

static void condition_row(void *context, const MgRow *row, double *values) {
  Condition *condition = context;
  const double date = condition->instant.frame->market->maturity - condition->instant.tau;
  double prices[3][BS_LONGEST_ROW], u[BS_LONGEST_ROW];
  bs_row_prices(&condition->instant, row, false, prices);
  for (int i = 0; i < row->count; i++) u[i] = *condition->u++ / condition->instant.growth;
  fovea_formula_evaluate(condition->formula,
                         (FoveaVariable[]){{prices[0], 1}, {prices[1], 1}, {prices[2], 1}, {&date, 0}, {u, 1}},
                         row->count, values);
}

// Tags the children of each cell where the condition holds, and those of its neighbours.
static PetscErrorCode tag_level(const AmrLevel *level, const double *holds, AmrTags *tags) {
  const int dimensions = level->domain.dimensions;
  for (int b = level->first; b < level->end; b++) {
    const AmrBox box = level->boxes[b];
    AMR_EACH_ROW(box, j, k) {
      for (int i = 0; i < amr_box_size(box, 0); i++) {
        const int start = i;
        while (i < amr_box_size(box, 0) && holds[i] != 0) i++;
        const AmrBox run = {{box.lo[0] + start, j, k}, {box.lo[0] + i, j + 1, k + 1}};
        if (i > start) PetscCall(amr_tags_add(tags, amr_box_refine(amr_box_grow(run, dimensions, 1), dimensions)));
      }
      holds += amr_box_size(box, 0);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode bs_mesh_from_condition(const BsResolution *resolution, const BsInstant *instant, Vec field,
                                      AmrMesh *mesh) {
  const AmrMesh *old = amr_vec_mesh(field);
  const int levels = PetscMin(old->count + 1, resolution->levels);
  Condition condition = {resolution->refine_where, *instant};
  AmrTags tags[AMR_MAX_LEVELS];
  const double *u;
  SCOPED_MEMORY double *holds = NULL;
  PetscCall(PetscMalloc1(amr_mesh_local_start(old, old->count), &holds));
  PetscCall(VecGetArrayRead(field, &u));
  condition.u = u;
  mg_evaluate(old, condition_row, &condition, holds);
  PetscCall(VecRestoreArrayRead(field, &u));
  for (int l = 0; l < levels; l++) {
    tags[l] = (AmrTags){&old->levels[0]->domain, l};
    if (l > 0) PetscCall(tag_level(old->levels[l - 1], holds + amr_mesh_local_start(old, l - 1), &tags[l]));
  }
  return amr_mesh_regrid(old, 0, levels, tags, NULL, mesh);
}
