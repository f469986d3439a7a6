// Fills each box of a level, with a rim of ghost cells, from boxes of the same depth and by prediction from the level
// below. With the level itself as the source this is the ghost exchange; with its predecessor it is the migration of a
// regrid.
#pragma once

#include "numerics/amr/exchange.h"

// What only the user of the mesh knows.
typedef struct {
  // Sets the patch's cells beyond the physical sides, at most two deep, from those within. It may be NULL.
  void (*boundary)(void *context, int depth, const AmrPatch *patch);
  // As amr_patch_predict_limited, which stands in for NULL.
  void (*predict)(void *context, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents);
  void *context;
} AmrRules;

typedef struct AmrFill AmrFill;

// Collective. `source` may be NULL, as is `coarse` for level 0. `ghosts` is 0 or 2.
PetscErrorCode amr_fill_create(AmrLevel *target, int ghosts, AmrLevel *source, AmrLevel *coarse, int width,
                               AmrFill **result);
PetscErrorCode amr_fill_destroy(AmrFill **fill);

// Collective: fetches what lies on other ranks. The arrays must then stay as they are until the last box is filled.
PetscErrorCode amr_fill_fetch(AmrFill *fill, const double *source, AmrValues coarse);
// Sets every cell of `patch`, whose box is that local box of the target, grown by the ghosts.
void amr_fill_box(AmrFill *fill, int box, const AmrRules *rules, const AmrPatch *patch);

// Collective: sets the values of `target` from those of its predecessor `source`, which may be NULL, and of `coarse`.
PetscErrorCode amr_migrate(AmrLevel *target, double *values, AmrLevel *source, const double *source_values,
                           AmrLevel *coarse, const double *coarse_values, int width, const AmrRules *rules);

void amr_rules_predict(const AmrRules *rules, int dimensions, const AmrPatch *coarse, const AmrPatch *fine,
                       AmrBox parents);
void amr_rules_bound(const AmrRules *rules, const AmrDomain *domain, int depth, const AmrPatch *patch);
