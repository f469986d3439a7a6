// The model's part in the accuracy ladder: which settings to refine, and the distance between two answers.
#pragma once

#include "models/gnlse/propagation/ensemble.h"

PetscErrorCode gnlse_refine(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator, double estimate,
                            FoveaRung *rung);
// Of all polarisations and shots together.
PetscErrorCode gnlse_compare(const GnlseEnsemble *first, const GnlseEnsemble *second, double *gap);
