// From tagged tiles to boxes, after Berger and Rigoutsos, IEEE Trans. Systems Man Cybernet. 21 (1991) 1278.
#pragma once

#include "numerics/amr/level.h"
#include "numerics/amr/tags.h"

// Cells of the level below that surround every box: one for the parents of two ghost cells, and one for their slopes.
enum { AMR_NESTING = 2 };

bool amr_box_is_nested(AmrBox box, const AmrLevel *coarse);

// Appends disjoint boxes that hold every tile of the tidy `tags` that is nested in `coarse`.
PetscErrorCode amr_cluster(const AmrTags *tags, const AmrLevel *coarse, AmrBoxList *boxes);
// Appends a box of tiles as nearly equal boxes of cells, none wider than the domain allows.
PetscErrorCode amr_chop(const AmrDomain *domain, int depth, AmrBox tiles, AmrBoxList *boxes);
