#include "numerics/amr/sample.h"

static PetscErrorCode overlay(AmrLevel *level, const double *values, const AmrPatch *patch) {
  AmrExchange exchange;
  amr_exchange_start(&exchange, level, patch->width);
  if (!amr_box_is_empty(patch->box)) PetscCall(amr_exchange_want(&exchange, patch->box));
  PetscCall(amr_exchange_commit(&exchange));
  PetscCall(amr_exchange_begin(&exchange, (AmrValues){values}));
  PetscCall(amr_exchange_end(&exchange));
  amr_exchange_copy(&exchange, 0, (int)exchange.pieces.count, (AmrValues){values}, patch);
  return amr_exchange_free(&exchange);
}

// Whole families of cells, with two cells inside each physical side for the boundary rule to read.
static AmrBox widen(const AmrDomain *domain, int depth, AmrBox cells) {
  const AmrBox extent = amr_domain_extent(domain, depth);
  if (depth > 0) cells = amr_box_refine(amr_box_coarsen(cells, domain->dimensions), domain->dimensions);
  for (int d = 0; d < domain->dimensions; d++) {
    cells.hi[d] = PetscMax(cells.hi[d], 2);
    cells.lo[d] = PetscMin(cells.lo[d], extent.hi[d] - 2);
  }
  return cells;
}

PetscErrorCode amr_sample(const AmrMesh *mesh, int width, const double *values, const AmrRules *rules, int depth,
                          AmrBox cells, AmrBuffer *buffer, AmrPatch *patch) {
  const AmrDomain *domain = &mesh->levels[0]->domain;
  const int dimensions = domain->dimensions;
  const bool idle = amr_box_is_empty(cells);
  AmrPatch patches[32] = {0};
  AmrBox parents[32];
  int64_t total = 0;
  PetscCheck(depth >= 0 && depth < 30, domain->comm, PETSC_ERR_ARG_OUTOFRANGE, "There is no level %d", depth);
  for (int l = depth; l >= 0 && !idle; l--) {
    patches[l].box = widen(domain, l, cells);
    total += amr_box_cells(patches[l].box) * width;
    parents[l] = amr_box_coarsen(amr_domain_clip(domain, l, patches[l].box), dimensions);
    cells = amr_box_grow(parents[l], dimensions, 1);
  }
  PetscCall(amr_list_reserve(buffer, total));
  total = 0;
  for (int l = 0; l <= depth; l++) {
    patches[l].width = width;
    patches[l].values = buffer->items + total;
    total += amr_box_cells(patches[l].box) * width;
    if (l > 0 && !idle) amr_rules_predict(rules, dimensions, &patches[l - 1], &patches[l], parents[l]);
    if (l < mesh->count)
      PetscCall(overlay(mesh->levels[l], values + amr_mesh_local_start(mesh, l) * width, &patches[l]));
    if (!idle) amr_rules_bound(rules, domain, l, &patches[l]);
  }
  *patch = patches[depth];
  return PETSC_SUCCESS;
}
