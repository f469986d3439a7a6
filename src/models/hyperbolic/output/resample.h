// The solution of a box on uniform grids and at points: for exports, the ladder's comparisons and probes.
#pragma once

#include "models/hyperbolic/run.h"

PetscErrorCode hyp_box_export(const HypRun *run, const int64_t *asked, FoveaExport *csv);
PetscErrorCode hyp_box_compare(const HypRun *run, const HypRun *other, double *gap);
PetscErrorCode hyp_box_probes(const HypRun *run, FoveaReport *report);
