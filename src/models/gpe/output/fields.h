// The field in natural order, for snapshots and exports.
#pragma once

#include "models/gpe/field/condensate.h"

PetscErrorCode gpe_snapshot(GpeCondensate *c, FoveaStore *store);
PetscErrorCode gpe_export(const GpeCondensate *c, int dimensions, const int64_t *points, FoveaExport *csv);
