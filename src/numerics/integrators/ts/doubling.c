// Step doubling: two half steps of any one-step scheme, whose gap to a whole step estimates their error.
#include "numerics/integrators/ts/scheme.h"

typedef struct {
  Scheme scheme, *inner;
  double *work; // the values and the slope at the middle, and the result of the whole step
} Doubling;

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Doubling *doubling = (Doubling *)scheme;
  Scheme *inner = doubling->inner;
  Ivp *ivp = scheme->ivp;
  const double half = trial->h / 2;
  double *middle = doubling->work, *middle_slope = middle + ivp->n;
  Trial first = {trial->t, half, trial->u, trial->slope, middle, middle_slope, trial->has_slope};
  PetscCall(inner->attempt(inner, &first));
  trial->has_slope = first.has_slope;
  Trial second = {trial->t + half, half, middle, middle_slope, trial->result, trial->end_slope, first.has_end_slope};
  if (!first.failed) PetscCall(inner->attempt(inner, &second));
  trial->has_end_slope = second.has_end_slope;
  trial->failed = first.failed || second.failed;
  if (trial->failed || !trial->estimate) return PETSC_SUCCESS;

  Trial whole = {trial->t, trial->h, trial->u, trial->slope, middle_slope + ivp->n, middle_slope, trial->has_slope};
  PetscCall(inner->attempt(inner, &whole));
  trial->failed = whole.failed;
  for (PetscInt i = 0; i < ivp->n; i++) whole.result[i] -= trial->result[i];
  // By Richardson, the error is the gap over 2^order - 1. The caps on the order are empirical: stiffness lowers that of
  // an implicit method, and a high one does not show at the long steps that it allows.
  const int order = scheme->stiff_product > 0 ? scheme->order : PetscMin(scheme->order, 2);
  trial->error = ivp_norm(ivp, whole.result, trial->u, trial->result) / (ldexp(1, PetscMin(order, 5)) - 1);
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_doubling_create(Ivp *ivp, Scheme *inner, Scheme **scheme) {
  Doubling *doubling;
  PetscCall(ivp_allocate(ivp, sizeof *doubling, &doubling));
  *scheme = &doubling->scheme;
  *doubling = (Doubling){{ivp, inner->order, inner->order + 1, inner->stiff_product, .attempt = attempt}, inner};
  PetscCall(ivp_arrays(ivp, 3, &doubling->work));
  ivp->status.doubling = true;
  for (int i = ivp->linear.slot_count - 1; i >= 0; i--)
    PetscCall(ivp_linear_reserve(ivp, ivp->linear.slots[i].is_complex));
  return PETSC_SUCCESS;
}
