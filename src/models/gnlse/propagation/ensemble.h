// The shots of a run. A lone one is spread over the ranks, and stays in the propagator. Of several, which differ in
// their noise, each is stepped by one rank alone, with steps of its own, and all sums over them are taken in the order
// of their numbers. So no result depends on the number of ranks.
#pragma once

#include "models/gnlse/propagation/propagator.h"

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  const GnlseGrid *grid;
  int64_t shots;
  int64_t first, count; // this rank's shots; of a lone one, every rank has its part
  Complex *spectra;
  GnlseShotRecord *records;
  GnlseShotRecord *worst; // each value's largest when the shots last stood together
  bool is_tuned;          // the grid has taken up measured FFTW plans
} GnlseEnsemble;

static inline bool ensemble_is_lone(const GnlseEnsemble *ensemble) { return ensemble->shots == 1; }
static inline Complex *ensemble_spectrum(const GnlseEnsemble *ensemble, int64_t index) {
  return ensemble->spectra + index * grid_entries(ensemble->grid);
}

// The ensemble starts as zeros, and the caller frees it even if this fails.
PetscErrorCode gnlse_ensemble_create(MPI_Comm comm, GnlsePropagator *propagator, GnlseEnsemble *ensemble);
void gnlse_ensemble_free(GnlseEnsemble *ensemble);
// Starts all shots from the input pulse.
PetscErrorCode gnlse_ensemble_launch(GnlseEnsemble *ensemble, GnlsePropagator *propagator);
// One step of a lone shot, or some steps of several.
PetscErrorCode gnlse_ensemble_advance(GnlseEnsemble *ensemble, GnlsePropagator *propagator, double until,
                                      double *position);

// Combines each value of the records over all shots, by MPI_MAX, MPI_MIN or MPI_SUM.
PetscErrorCode gnlse_ensemble_combine(const GnlseEnsemble *ensemble, MPI_Op operation, GnlseShotRecord *combined);
// A sum over the shots goes: begin; add this rank's shots to `sums`, which start at 0; end. Then all ranks have it.
PetscErrorCode gnlse_ensemble_sum_begin(const GnlseEnsemble *ensemble, int64_t count, double *sums);
PetscErrorCode gnlse_ensemble_sum_end(const GnlseEnsemble *ensemble, int64_t count, double *sums);

// refinement.c. The next rung, and the distance between two answers, of all polarisations and shots together.
PetscErrorCode gnlse_refine(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator, double estimate,
                            FoveaRung *rung);
PetscErrorCode gnlse_compare(const GnlseEnsemble *first, const GnlseEnsemble *second, double *gap);
