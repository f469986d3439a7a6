// Saves and loads what the next steps depend on.
#include "base/text.h"
#include "numerics/integrators/ts/scheme.h"

PetscErrorCode ivp_archive_array(Ivp *ivp, const Archive *archive, const char *name, int index, double *array) {
  PetscCall(VecPlaceArray(ivp->out, array));
  const PetscErrorCode error = archive_vector(archive, index < 0 ? name : phrase("%s_%d", name, index).chars, ivp->out);
  PetscCall(VecResetArray(ivp->out));
  return error;
}

static PetscErrorCode persist_counts(Ivp *ivp, const Archive *archive) {
  IvpStatus *status = &ivp->status;
  int64_t *const counts[] = {&status->steps,          &status->rejections,     &status->evaluations,
                             &status->jacobians,      &status->factorizations, &status->newton_iterations,
                             &status->implicit_steps, &status->switches,       &status->order,
                             &status->stiff_checks,   &ivp->anchor_steps,      &ivp->until_check,
                             &status->error_power};
  enum { COUNTS = sizeof counts / sizeof *counts };
  double numbers[COUNTS];
  for (int i = 0; i < COUNTS; i++) numbers[i] = (double)*counts[i];
  PetscCall(archive_numbers(archive, "counts", COUNTS, numbers));
  for (int i = 0; i < COUNTS; i++) *counts[i] = (int64_t)numbers[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_linear(Ivp *ivp, const Archive *archive) {
  Linear *linear = &ivp->linear;
  double slots[IVP_MAX_SLOTS][3];
  if (linear->slot_count == 0) return PETSC_SUCCESS;
  PetscCall(archive_flag(archive, "has_jacobian", &linear->has_jacobian));
  PetscCall(archive_flag(archive, "jacobian_is_stale", &linear->stale));
  PetscCall(archive_number(archive, "jacobian_time", &linear->jacobian_time));
  PetscCall(archive_number(archive, "newton_rate", &linear->rate));
  PetscCall(archive_count(archive, "solves", &linear->uses));
  if (linear->has_jacobian) PetscCall(ivp_archive_array(ivp, archive, "jacobian_point", -1, linear->jacobian_point));
  for (int i = 0; i < linear->slot_count; i++) {
    slots[i][0] = creal(linear->slots[i].gamma);
    slots[i][1] = cimag(linear->slots[i].gamma);
    slots[i][2] = (double)linear->slots[i].last_use;
  }
  PetscCall(archive_numbers(archive, "shifts", 3 * linear->slot_count, (double *)slots));
  if (!archive->loading) return PETSC_SUCCESS;
  linear->jacobian_ready = false;
  for (int i = 0; i < linear->slot_count; i++) {
    linear->slots[i].gamma = slots[i][0] + slots[i][1] * I;
    linear->slots[i].last_use = (int64_t)slots[i][2];
    linear->slots[i].ready = false;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_persist_state(Ivp *ivp, const Archive *archive) {
  Trial *last = &ivp->last;
  PetscCall(persist_counts(ivp, archive));
  PetscCall(archive_number(archive, "last_time", &last->t));
  PetscCall(archive_number(archive, "last_step", &last->h));
  PetscCall(archive_number(archive, "last_error", &ivp->last_error));
  PetscCall(archive_number(archive, "anchor", &ivp->anchor));
  PetscCall(archive_number(archive, "stiffness", &ivp->status.stiffness));
  ivp->status.last_step = last->h;
  PetscCall(archive_flag(archive, "was_implicit", &ivp->status.was_implicit));
  PetscCall(archive_flag(archive, "may_be_unstable", &ivp->status.may_be_unstable));
  PetscCall(archive_flag(archive, "has_slope", &last->has_end_slope));
  if (last->has_end_slope) PetscCall(ivp_archive_array(ivp, archive, "slope", -1, last->end_slope));
  if (ivp->control.persist_dense) {
    PetscCall(ivp_archive_array(ivp, archive, "last_start", -1, last->u));
    PetscCall(archive_flag(archive, "has_last_slope", &last->has_slope));
    if (last->has_slope) PetscCall(ivp_archive_array(ivp, archive, "last_slope", -1, last->slope));
  }
  PetscCall(persist_linear(ivp, archive));
  return ivp->scheme->persist ? ivp->scheme->persist(ivp->scheme, archive) : PETSC_SUCCESS;
}
