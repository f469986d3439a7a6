// The solution in results, snapshots and the CSV, and beside another rung's. A run's scheme_data is a HypVolumes.
#pragma once

#include "models/hyperbolic/run.h"
#include "models/hyperbolic/schemes/unstructured/volumes.h"

PetscErrorCode hyp_volumes_totals(const HypRun *run, HypTotals *totals);
PetscErrorCode hyp_volumes_snapshot(const HypRun *run, FoveaStore *store);
PetscErrorCode hyp_volumes_diagnose(const HypRun *run, FoveaReport *report);
PetscErrorCode hyp_volumes_export(const HypRun *run, const int64_t *points, FoveaExport *csv);
PetscErrorCode hyp_volumes_compare(const HypRun *run, const HypRun *other, double *gap);
