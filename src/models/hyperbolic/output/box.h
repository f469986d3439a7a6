// The parts of hyp_box that have files of their own.
#pragma once

#include "models/hyperbolic/run.h"

// storage.c
PetscErrorCode hyp_box_persist(HypRun *run, FoveaStore *store);
PetscErrorCode hyp_box_snapshot(const HypRun *run, FoveaStore *store);

// resample.c
PetscErrorCode hyp_box_export(const HypRun *run, const int64_t *asked, FoveaExport *csv);
PetscErrorCode hyp_box_compare(const HypRun *run, const HypRun *other, double *gap);
PetscErrorCode hyp_box_probes(const HypRun *run, FoveaReport *report);
