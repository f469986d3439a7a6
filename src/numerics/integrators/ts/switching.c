// The method "auto": explicit steps of high order while accuracy limits them, and Radau IIA while stability would.
#include "numerics/integrators/ts/scheme.h"

#include <stdio.h>

typedef struct {
  Scheme scheme, *explicit, *implicit, *current;
  bool stiff, was_stiff; // for the next step, and in the last
  int64_t votes;         // measurements in a row that favour the other scheme
} Switching;

static void adopt(Switching *switching) {
  const Scheme *current = switching->current = switching->stiff ? switching->implicit : switching->explicit;
  switching->scheme.order = current->order;
  switching->scheme.error_power = current->error_power;
  switching->scheme.stiff_product = current->stiff_product;
}

static PetscErrorCode propose(Scheme *scheme, Trial *trial) {
  Scheme *current = ((Switching *)scheme)->current;
  return current->propose ? current->propose(current, trial) : PETSC_SUCCESS;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Scheme *current = ((Switching *)scheme)->current;
  return current->attempt(current, trial);
}

static void restart(Scheme *scheme) {
  Scheme *implicit = ((Switching *)scheme)->implicit;
  if (implicit) implicit->restart(implicit);
}

// Switches after two measurements in a row. An empirical gap of 3 between the thresholds stops it from dithering.
static PetscErrorCode reconsider(Switching *switching, const Trial *trial) {
  Ivp *ivp = switching->scheme.ivp;
  const double limit = switching->explicit->stiff_product;
  PetscCall(ivp_measure_stiffness(ivp, trial));
  const double stiffness = ivp->status.stiffness;
  switching->votes = (switching->stiff ? stiffness < limit / 3 : stiffness > limit) ? switching->votes + 1 : 0;
  ivp->until_check = switching->votes ? 1 : stiffness > 100 * limit || stiffness < limit / 10 ? 12 : 6;
  if (switching->votes < 2) return PETSC_SUCCESS;
  switching->stiff = !switching->stiff;
  switching->votes = 0;
  ivp->until_check = 10;
  ivp->last_error = 0;
  ivp->linear.stale = true;
  ivp->status.switches++;
  restart(&switching->scheme);
  adopt(switching);
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(Scheme *scheme, const Trial *trial, double *growth) {
  Switching *switching = (Switching *)scheme;
  if (switching->current->accept) PetscCall(switching->current->accept(switching->current, trial, growth));
  switching->was_stiff = switching->stiff;
  scheme->ivp->status.implicit_steps += switching->stiff;
  return switching->implicit && scheme->ivp->until_check-- <= 0 ? reconsider(switching, trial) : PETSC_SUCCESS;
}

static PetscErrorCode interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  const Switching *switching = (Switching *)scheme;
  return ivp_scheme_interpolate(switching->was_stiff ? switching->implicit : switching->explicit, last, t, u);
}

static PetscErrorCode persist(Scheme *scheme, const Archive *archive) {
  Switching *switching = (Switching *)scheme;
  PetscCall(archive_flag(archive, "stiff", &switching->stiff));
  PetscCall(archive_flag(archive, "was_stiff", &switching->was_stiff));
  PetscCall(archive_count(archive, "votes", &switching->votes));
  adopt(switching);
  PetscCall(switching->explicit->persist(switching->explicit, archive));
  return switching->implicit ? switching->implicit->persist(switching->implicit, archive) : PETSC_SUCCESS;
}

// A tighter tolerance favours a higher order. The tolerances at which the choice changes are empirical.
PetscErrorCode ivp_switching_create(Ivp *ivp, Scheme **scheme) {
  IvpStatus *status = &ivp->status;
  Switching *switching;
  PetscCall(ivp_allocate(ivp, sizeof *switching, &switching));
  *scheme = &switching->scheme;
  switching->scheme = (Scheme){ivp, 0, 0, 0, propose, attempt, accept, interpolate, restart, persist};
  if (ivp->problem.series) {
    snprintf(status->explicit_name, sizeof status->explicit_name, "taylor%d", ivp_taylor_order(ivp->rtol));
    PetscCall(ivp_taylor_create(ivp, ivp_taylor_order(ivp->rtol), &switching->explicit));
  } else {
    snprintf(status->explicit_name, sizeof status->explicit_name, "%s", ivp->rtol < 1e-6 ? "dop853" : "dormand-prince");
    PetscCall(ivp_runge_kutta_named(ivp, status->explicit_name, &switching->explicit));
  }
  if (ivp_has_jacobian(ivp)) {
    const int stages = ivp->rtol > 2e-5 || ivp->problem.solve ? 3 : ivp->rtol > 2e-9 ? 5 : 7;
    snprintf(status->implicit_name, sizeof status->implicit_name, "radau-iia%d", stages);
    PetscCall(ivp_radau_create(ivp, stages, &switching->implicit));
  }
  adopt(switching);
  return PETSC_SUCCESS;
}
