// The one way in which the methods call the right-hand side.
#include "numerics/spectral/stepper_private.h"

#include <petsc/private/petscimpl.h>

// Methods write to the arrays of work vectors directly, so PETSc must be told that the values have changed.
PetscErrorCode spectral_stage_evaluate(Stepper *stepper, double t, int from, int to) {
  PetscCall(PetscObjectStateIncrease((PetscObject)stepper->work[from].vec));
  PetscCall(TSComputeRHSFunction(stepper->ts, t, stepper->work[from].vec, stepper->work[to].vec));
  stepper->history.evaluations++;
  return PETSC_SUCCESS;
}
