// Where a TS has got to, as plain numbers that outlive it.
#include "numerics/spectral/stepper.h"

PetscErrorCode spectral_ts_read_clock(TS ts, SpectralClock *clock) {
  SpectralHistory *history;
  PetscInt steps;
  PetscCall(spectral_ts_history(ts, &history));
  PetscCall(TSGetTime(ts, &clock->time));
  PetscCall(TSGetTimeStep(ts, &clock->next_step));
  PetscCall(TSGetStepNumber(ts, &steps));
  clock->steps = steps;
  clock->history = *history;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_ts_set_clock(TS ts, const SpectralClock *clock) {
  SpectralHistory *history;
  PetscCall(spectral_ts_history(ts, &history));
  PetscCall(TSSetTime(ts, clock->time));
  PetscCall(TSSetTimeStep(ts, clock->next_step));
  PetscCall(TSSetStepNumber(ts, (PetscInt)clock->steps));
  *history = clock->history;
  return PETSC_SUCCESS;
}
