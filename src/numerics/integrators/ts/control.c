// Chooses the steps, and tries each until one is accepted.
#include "numerics/integrators/ts/scheme.h"

// As in Hairer and Wanner's RADAU5 (Solving ODEs II, section IV.8): a step is SAFETY times the one that would just meet
// the tolerance, within these multiples of the last; an error below the floor counts as that in the prediction; and
// Newton's failure halves the step.
static const double SAFETY = 0.9, LEAST_GROWTH = 0.2, MOST_GROWTH = 8, LAST_ERROR_FLOOR = 0.01, AFTER_FAILURE = 0.5;
// Empirical: a rejection cuts the step to no less than this share, since an estimate that large is not asymptotic.
static const double LEAST_SHRINKAGE = 0.1;
// A fixed step has no tolerance, so Newton's method goes to near rounding error: relative to each entry, or for a small
// entry to this share of the largest. Both are empirical.
static const double FIXED_NEWTON_RTOL = 1e-14, FIXED_NEWTON_FLOOR = 1e-3;

// Probes with an Euler step that changes the solution by a hundredth, and scales that by how far the slope has turned.
// The numbers are empirical, and the step control mends a poor guess.
static PetscErrorCode choose_first_step(Ivp *ivp, Trial *trial, double span) {
  PetscCall(ivp_find_slope(ivp, trial));
  const double size = ivp_norm(ivp, trial->u, trial->u, trial->u),
               speed = ivp_norm(ivp, trial->slope, trial->u, trial->u);
  const double probe = fmin(speed > 0 ? 0.01 * fmax(size, 1e3) / speed : INFINITY, 1e-3 * span);
  ivp_combine(ivp, trial->u, probe, 1, &(double){1}, trial->slope, trial->result);
  PetscCall(ivp_rates(ivp, trial->t + probe, trial->result, trial->end_slope));
  for (PetscInt i = 0; i < ivp->n; i++) trial->end_slope[i] -= trial->slope[i];
  const double bend = probe * ivp_norm(ivp, trial->end_slope, trial->u, trial->result);
  trial->h = isfinite(bend) ? probe * fmin(10, pow(bend, -1.0 / ivp->scheme->error_power) / 2) : 1e-3 * probe;
  return PETSC_SUCCESS;
}

// With Gustafsson's prediction, which sees in time that the steps must shrink.
static double growth_after(const Ivp *ivp, const Trial *trial) {
  const double power = 1.0 / ivp->scheme->error_power, error = fmax(trial->error, 1e-30);
  double growth = SAFETY * pow(error, -power);
  if (ivp->last_error > 0) growth *= fmin(1, trial->h / ivp->last.h * pow(ivp->last_error / error, power));
  growth = fmin(fmax(growth, LEAST_GROWTH), trial->retry ? 1 : MOST_GROWTH);
  const bool is_costly = ivp->scheme->stiff_product == 0 && !ivp->problem.dense_jacobian && !ivp->linear.stale;
  return is_costly && growth > KEEP_STEP_ABOVE && growth < KEEP_FACTORS_BELOW ? 1 : growth;
}

// The power method on differences of the rates, with each component scaled by its size.
PetscErrorCode ivp_measure_stiffness(Ivp *ivp, const Trial *trial) {
  enum { ITERATIONS = 6, SETTLED = 2 };
  const double t = trial->t + trial->h, *u = trial->result, nudge = 1e-7 / ivp->rtol;
  if (!ivp->probe) PetscCall(ivp_arrays(ivp, 3, &ivp->probe));
  double *base = ivp->probe, *point = base + ivp->n, *change = point + ivp->n, product = 1;
  PetscCall(ivp_rates(ivp, t, u, base));
  for (PetscInt i = 0; i < ivp->n; i++) {
    const uint32_t place = (uint32_t)(ivp->first + i) + 1, hash = place * place * 2654435761u;
    change[i] = (hash * 0x1p-32 - 0.5) * (ivp->atol + ivp->rtol * fabs(u[i]));
  }
  double size = ivp_norm(ivp, change, u, u);
  for (int k = 0; k < ITERATIONS && size > 0 && isfinite(size); k++) {
    for (PetscInt i = 0; i < ivp->n; i++) point[i] = u[i] + nudge / size * change[i];
    PetscCall(ivp_rates(ivp, t, point, change));
    for (PetscInt i = 0; i < ivp->n; i++) change[i] -= base[i];
    size = ivp_norm(ivp, change, u, u);
    if (k >= ITERATIONS - SETTLED) product *= size / nudge;
  }
  ivp->status.stiffness = size > 0 && isfinite(size) ? trial->h * sqrt(product) : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode check_stiffness(Ivp *ivp, const Trial *trial) {
  const double limit = ivp->scheme->stiff_product;
  if (!ivp->control.check_stiffness || limit == 0 || ivp->method.kind == IVP_AUTO || ivp->until_check-- > 0)
    return PETSC_SUCCESS;
  ivp->until_check = PetscMin(ivp->status.steps / 4, 100);
  PetscCall(ivp_measure_stiffness(ivp, trial));
  ivp->status.stiff_checks = ivp->status.stiffness > limit ? ivp->status.stiff_checks + 1 : 0;
  ivp->status.may_be_unstable = ivp->status.stiffness > 2 * limit; // the limit is half the stable range
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(Ivp *ivp, double *u, double *growth) {
  const Trial *trial = &ivp->next;
  *growth = ivp->control.fixed ? 1 : growth_after(ivp, trial);
  ivp->status.order = ivp->scheme->order;
  ivp->status.was_implicit = ivp->scheme->stiff_product == 0;
  ivp->status.error_power = ivp->scheme->error_power;
  ivp->last_error = fmax(trial->error, LAST_ERROR_FLOOR);
  if (ivp->scheme->accept) PetscCall(ivp->scheme->accept(ivp->scheme, trial, growth));
  ivp->status.steps++;
  ivp->status.last_step = trial->h;
  PetscCall(check_stiffness(ivp, trial));
  ivp_copy(ivp, trial->result, u);
  const Trial spare = ivp->last;
  ivp->last = *trial;
  ivp->next = spare;
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(Ivp *ivp, Trial *trial) {
  trial->failed = trial->has_end_slope = false;
  trial->error = 0;
  return ivp->scheme->attempt(ivp->scheme, trial);
}

static PetscErrorCode step_fixed(Ivp *ivp, double *u, double limit, double *t, double h, TSConvergedReason *reason) {
  Trial *trial = &ivp->next;
  double size = 0, growth;
  for (PetscInt i = 0; i < ivp->n; i++) size = fabs(u[i]) > size ? fabs(u[i]) : size;
  ivp->rtol = ivp->control.newton_tolerance > 0 ? ivp->control.newton_tolerance : FIXED_NEWTON_RTOL;
  ivp->atol = ivp->rtol * fmax(FIXED_NEWTON_FLOOR * ivp_largest(ivp, size), 1e-100);
  if (ivp->anchor_steps == 0 || h != ivp->last.h) ivp->anchor = *t, ivp->anchor_steps = 0;
  const double end = ivp->anchor + (double)(ivp->anchor_steps + 1) * h, slack = 1e-10 * h + 4 * DBL_EPSILON * fabs(end);
  if (end > limit + slack) trial->h = limit - *t;
  PetscCall(attempt(ivp, trial));
  if (trial->failed || !isfinite(ivp_norm(ivp, trial->result, trial->u, trial->result))) {
    *reason = trial->failed ? TS_DIVERGED_NONLINEAR_SOLVE : TS_DIVERGED_STEP_REJECTED;
    return PETSC_SUCCESS;
  }
  ivp->anchor_steps++;
  *t = end >= limit - slack ? limit : end;
  return accept(ivp, u, &growth);
}

static double shrinkage_after(const Ivp *ivp, const Trial *trial) {
  if (trial->failed) return trial->retry ? AFTER_FAILURE / 2 : AFTER_FAILURE;
  const double shrinkage = fmax(SAFETY * pow(trial->error, -1.0 / ivp->scheme->error_power), LEAST_SHRINKAGE);
  // A second rejection means that the order does not hold.
  return trial->retry ? fmin(shrinkage, AFTER_FAILURE) : shrinkage;
}

PetscErrorCode ivp_step(Ivp *ivp, double *u, double limit, double *t, double *h, TSConvergedReason *reason) {
  Trial *trial = &ivp->next;
  const double left = limit - *t, least = fmax(8 * DBL_EPSILON * fabs(*t), 1e-290);
  *trial = (Trial){*t, *h, trial->u, trial->slope, trial->result, trial->end_slope, ivp->last.has_end_slope};
  trial->estimate = !ivp->control.fixed;
  ivp_copy(ivp, u, trial->u);
  if (trial->has_slope) ivp_copy(ivp, ivp->last.end_slope, trial->slope);
  if (ivp->control.fixed) return step_fixed(ivp, u, limit, t, *h, reason);
  if (ivp->status.steps == 0 && ivp->control.first_step > 0) {
    trial->h = ivp->control.first_step;
  } else {
    if (ivp->status.steps == 0) PetscCall(choose_first_step(ivp, trial, left));
    if (ivp->scheme->propose) PetscCall(ivp->scheme->propose(ivp->scheme, trial));
  }
  double wanted = fmax(ivp->control.max_step > 0 ? fmin(trial->h, ivp->control.max_step) : trial->h, least), growth;
  for (;; trial->retry = true) {
    // Two equal steps in place of a whole one and a sliver, and only steps that the time can hold exactly.
    trial->h = wanted >= left * (1 - 1e-9) ? left : (*t + fmin(wanted, left / 2)) - *t;
    PetscCall(attempt(ivp, trial));
    if (!trial->failed && trial->error <= 1) break;
    ivp->status.rejections++;
    if (fmin(wanted, trial->h) <= least) {
      *reason = trial->failed ? TS_DIVERGED_NONLINEAR_SOLVE : TS_DIVERGED_STEP_REJECTED;
      return PETSC_SUCCESS;
    }
    wanted = fmax(trial->h * shrinkage_after(ivp, trial), least);
  }
  const double taken = trial->h;
  PetscCall(accept(ivp, u, &growth));
  *t = taken == left ? limit : *t + taken;
  // A step that the limit cut short says little about the next.
  *h = taken < 0.1 * wanted ? wanted : taken * growth;
  return PETSC_SUCCESS;
}

// A shorter step from the start of the last. It leaves the Jacobian as it was, so that output changes no later step.
static PetscErrorCode step_to_output(Scheme *scheme, Trial *last, double t, double *u) {
  Ivp *ivp = scheme->ivp;
  Linear *linear = &ivp->linear;
  const Linear kept = *linear;
  const int64_t jacobians = ivp->status.jacobians;
  if (!ivp->side) PetscCall(ivp_arrays(ivp, 2, &ivp->side));
  if (kept.has_jacobian) ivp_copy(ivp, linear->jacobian_point, ivp->side);
  Trial trial = {last->t, t - last->t, last->u, last->slope, u, ivp->side + ivp->n, last->has_slope};
  PetscCall(scheme->attempt(scheme, &trial));
  PetscCheck(!trial.failed, ivp->comm, PETSC_ERR_NOT_CONVERGED,
             "Newton's method fails on the way to the output at t = %.15g; use a smaller step or tolerance", t);
  if (kept.has_jacobian && ivp->status.jacobians > jacobians)
    PetscCall(ivp_linear_update(ivp, kept.jacobian_time, ivp->side));
  linear->rate = kept.rate;
  linear->stale = kept.stale;
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_scheme_interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  if (t <= last->t) {
    ivp_copy(scheme->ivp, last->u, u);
    return PETSC_SUCCESS;
  }
  return scheme->interpolate ? scheme->interpolate(scheme, last, t, u) : step_to_output(scheme, last, t, u);
}
