// The levels of an adaptive mesh, in checkpoints and snapshots.
#pragma once

#include "harness/fovea.h"
#include "numerics/amr/level.h"

// The array [box][low or high corner][axis], with `axes` no fewer than the dimensions. Loading creates the level.
PetscErrorCode level_store_boxes(FoveaStore *store, const char *name, const AmrDomain *domain, int depth, int axes,
                                 int64_t count, AmrLevel **level);
// What a snapshot needs to place the cells: level_L/boxes, spacing and origin.
PetscErrorCode level_store_geometry(FoveaStore *store, AmrLevel *level);

// The shape of a level's values, which is a flat list if `width` is 0.
static inline FoveaArray level_store_cells(const AmrLevel *level, int width) {
  return (FoveaArray){
      FOVEA_REAL, {level->starts[level->count], width}, level->starts[level->first], amr_level_local_cells(level)};
}
