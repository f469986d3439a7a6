#include "numerics/amr/fill.h"

#include <math.h>

// Cells that no box of the source holds, named by their parents.
typedef struct {
  AmrBox parents;
  int first, end; // the coarse pieces around them
} Hole;

struct AmrFill {
  AmrLevel *target;
  int width;
  AmrExchange same, coarse;
  AmrValues same_values, coarse_values;
  int *first_piece, *first_hole; // by local box
  AMR_LIST(Hole) holes;
  AmrBuffer scratch;
};

// Replaces each box by its parts outside `cut`. Cutting z first leaves long rows.
static PetscErrorCode subtract(AmrBoxList *boxes, AmrBox cut) {
  for (int64_t b = boxes->count - 1; b >= 0; b--) {
    AmrBox rest = boxes->items[b];
    if (!amr_box_overlaps(&rest, &cut)) continue;
    boxes->items[b] = boxes->items[--boxes->count];
    for (int d = 2; d >= 0; d--) {
      AmrBox below = rest, above = rest;
      below.hi[d] = rest.lo[d] = PetscMax(rest.lo[d], cut.lo[d]);
      above.lo[d] = rest.hi[d] = PetscMin(rest.hi[d], cut.hi[d]);
      if (below.lo[d] < below.hi[d]) AMR_APPEND(boxes, below);
      if (above.lo[d] < above.hi[d]) AMR_APPEND(boxes, above);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_box(AmrFill *fill, AmrBox cells, AmrBoxList *missing) {
  const int dimensions = fill->target->domain.dimensions;
  const int64_t first = fill->same.pieces.count;
  PetscCall(amr_exchange_want(&fill->same, cells));
  if (!fill->coarse.level) return PETSC_SUCCESS;
  missing->count = 0;
  AMR_APPEND(missing, cells);
  for (int64_t p = first; p < fill->same.pieces.count; p++)
    PetscCall(subtract(missing, fill->same.pieces.items[p].cells));
  for (int m = 0; m < missing->count; m++) {
    Hole hole = {amr_box_coarsen(missing->items[m], dimensions), (int)fill->coarse.pieces.count};
    const AmrBox stencil = amr_box_grow(hole.parents, dimensions, 1);
    PetscCall(amr_exchange_want(&fill->coarse, stencil));
    hole.end = (int)fill->coarse.pieces.count;
    AMR_APPEND(&fill->holes, hole);
    PetscCall(amr_list_reserve(&fill->scratch, amr_box_cells(stencil) * fill->width));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode amr_fill_create(AmrLevel *target, int ghosts, AmrLevel *source, AmrLevel *coarse, int width,
                               AmrFill **result) {
  const int boxes = target->end - target->first;
  AMR_SCOPED_LIST AmrBoxList missing = {0};
  AmrFill *fill;
  PetscCheck(ghosts == 0 || ghosts == 2, target->domain.comm, PETSC_ERR_ARG_OUTOFRANGE, "Ghosts must be 0 or 2 deep");
  PetscCall(PetscNew(&fill));
  *result = fill;
  fill->target = amr_level_retain(target);
  fill->width = width;
  amr_exchange_start(&fill->same, source, width);
  amr_exchange_start(&fill->coarse, coarse, width);
  PetscCall(PetscCalloc2(boxes + 1, &fill->first_piece, boxes + 1, &fill->first_hole));
  for (int b = 0; b < boxes; b++) {
    const AmrBox grown = amr_box_grow(target->boxes[target->first + b], target->domain.dimensions, ghosts);
    PetscCall(plan_box(fill, amr_domain_clip(&target->domain, target->depth, grown), &missing));
    fill->first_piece[b + 1] = (int)fill->same.pieces.count;
    fill->first_hole[b + 1] = (int)fill->holes.count;
  }
  PetscCall(amr_exchange_commit(&fill->same));
  return amr_exchange_commit(&fill->coarse);
}

PetscErrorCode amr_fill_destroy(AmrFill **fill) {
  if (!*fill) return PETSC_SUCCESS;
  amr_level_release(&(*fill)->target);
  PetscCall(amr_exchange_free(&(*fill)->same));
  PetscCall(amr_exchange_free(&(*fill)->coarse));
  PetscCall(PetscFree2((*fill)->first_piece, (*fill)->first_hole));
  PetscCall(PetscFree((*fill)->holes.items));
  PetscCall(PetscFree((*fill)->scratch.items));
  return PetscFree(*fill);
}

PetscErrorCode amr_fill_fetch(AmrFill *fill, const double *source, AmrValues coarse) {
  fill->same_values = (AmrValues){source};
  fill->coarse_values = coarse;
  PetscCall(amr_exchange_begin(&fill->same, fill->same_values));
  PetscCall(amr_exchange_begin(&fill->coarse, coarse));
  PetscCall(amr_exchange_end(&fill->same));
  return amr_exchange_end(&fill->coarse);
}

void amr_rules_predict(const AmrRules *rules, int dimensions, const AmrPatch *coarse, const AmrPatch *fine,
                       AmrBox parents) {
  if (rules->predict)
    rules->predict(rules->context, coarse, fine, parents);
  else
    amr_patch_predict_limited(dimensions, coarse, fine, parents);
}

void amr_rules_bound(const AmrRules *rules, const AmrDomain *domain, int depth, const AmrPatch *patch) {
  if (rules->boundary && !amr_box_contains(amr_domain_clip(domain, depth, patch->box), patch->box))
    rules->boundary(rules->context, depth, patch);
}

// In a debug build, a cell that nothing fills spoils every result that it touches.
static void poison(const AmrPatch *patch) {
#ifndef NDEBUG
  for (int64_t i = 0; i < amr_box_cells(patch->box) * patch->width; i++) patch->values[i] = NAN;
#else
  (void)patch;
#endif
}

void amr_fill_box(AmrFill *fill, int box, const AmrRules *rules, const AmrPatch *patch) {
  const AmrDomain *domain = &fill->target->domain;
  const int b = box - fill->target->first, depth = fill->target->depth;
  poison(patch);
  amr_exchange_copy(&fill->same, fill->first_piece[b], fill->first_piece[b + 1], fill->same_values, patch);
  for (int h = fill->first_hole[b]; h < fill->first_hole[b + 1]; h++) {
    const Hole *hole = &fill->holes.items[h];
    const AmrPatch coarse = {amr_box_grow(hole->parents, domain->dimensions, 1), fill->width, fill->scratch.items};
    poison(&coarse);
    amr_exchange_copy(&fill->coarse, hole->first, hole->end, fill->coarse_values, &coarse);
    amr_rules_bound(rules, domain, depth - 1, &coarse);
    amr_rules_predict(rules, domain->dimensions, &coarse, patch, hole->parents);
  }
  amr_rules_bound(rules, domain, depth, patch);
}

PetscErrorCode amr_migrate(AmrLevel *target, double *values, AmrLevel *source, const double *source_values,
                           AmrLevel *coarse, const double *coarse_values, int width, const AmrRules *rules) {
  AmrFill *fill;
  PetscCall(amr_fill_create(target, 0, source, coarse, width, &fill));
  PetscCall(amr_fill_fetch(fill, source_values, (AmrValues){coarse_values}));
  for (int b = target->first; b < target->end; b++) {
    const AmrPatch patch = amr_level_patch(target, b, width, values);
    amr_fill_box(fill, b, rules, &patch);
  }
  return amr_fill_destroy(&fill);
}
