// What every distributed transform needs of FFTW: plans that all ranks agree on, exchanges, and entries in -log_view.
#pragma once

#include "numerics/spectral/arrays.h"

#include <fftw3-mpi.h>

enum { TO_FIELD, TO_SPECTRUM, DIRECTIONS };

// All ranks have plans of the same shapes, so rank 0 measures for all.
typedef struct {
  MPI_Comm comm;
  char shape[96]; // the name in the cache
  // Replaces the owner's plans, unless one cannot be made.
  bool (*make)(void *owner, unsigned flags);
  void *owner;
  bool idle; // this rank takes no part, and makes no plans
  bool tuned;
  char *wisdom; // of the plans in use, from malloc; NULL until they are measured ones
} Planner;

// Plans that cost nothing to make.
PetscErrorCode spectral_planner_estimate(Planner *planner);
// These two are collective. Measured plans, from the cache if possible; and those that `wisdom` names, if they suit.
PetscErrorCode spectral_planner_measure(Planner *planner);
PetscErrorCode spectral_planner_adopt(Planner *planner, const char *wisdom);

static inline int plan_sign(int direction) { return direction == TO_FIELD ? FFTW_FORWARD : FFTW_BACKWARD; }
void spectral_plans_destroy(fftw_plan pair[DIRECTIONS]);

// Each rank of the team sends each a block of so many entries: from `sent` to `received`, and in the other direction
// back again.
PetscErrorCode spectral_exchange_plan(MPI_Comm team, int64_t block, Complex *sent, Complex *received,
                                      fftw_plan pair[DIRECTIONS]);
// Where each of some rows lies in a buffer, when they are dealt to the ranks in equal blocks. Release it with
// PetscFree.
PetscErrorCode spectral_exchange_offsets(int64_t rows, int ranks, int64_t stride, int64_t **offsets);
// Overwrites `from`. A NULL plan, which a lone rank has, does nothing.
PetscErrorCode spectral_exchange_run(fftw_plan plan, Complex *from, Complex *to);

// Transforms on the spectrum's side of the exchange, and on the field's.
extern PetscLogEvent spectral_rows_event, spectral_columns_event;
PetscErrorCode spectral_events_register(void);

// Where the part of `total` things that goes to `rank` starts, and which rank has thing `index`.
static inline int64_t part_start(int64_t total, int ranks, int rank) { return total * rank / ranks; }
static inline int part_owner(int64_t total, int ranks, int64_t index) {
  return (int)(((index + 1) * ranks - 1) / total);
}
static inline int64_t divide_up(int64_t a, int64_t b) { return (a + b - 1) / b; }
