// What the model writes and reports.
#pragma once

#include "models/gnlse/propagation/ensemble.h"

PetscErrorCode gnlse_persist(GnlseEnsemble *ensemble, FoveaStore *store);
// At the end of the fibre, a snapshot of several shots also holds the fields of them all.
PetscErrorCode gnlse_snapshot(const GnlseEnsemble *ensemble, bool at_end, FoveaStore *store);
PetscErrorCode gnlse_diagnose(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator, FoveaReport *report);
PetscErrorCode gnlse_export(const GnlseEnsemble *ensemble, int dimensions, const int64_t *points, FoveaExport *csv);
