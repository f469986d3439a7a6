// Taylor's method, from the series that the problem gives. The series is its own dense output.
#include "numerics/integrators/ts/scheme.h"

// From this order on, the last two terms choose the step (Jorba and Zou, Experimental Mathematics 14, 2005).
enum { HIGH_ORDER = 6 };

typedef struct {
  Scheme scheme;
  double *series, *derivative;
  double time, scale; // of the series; a scale of 0 for none
  int degree;         // up to which its terms are finite
  bool proposed;      // the series is that of the coming attempt
} Taylor;

// The cheapest order grows with the digits wanted. The numbers are empirical.
int ivp_taylor_order(double tolerance) { return (int)fmin(fmax(4 - 0.6 * log(tolerance), 8), 26); }

static bool is_finite(const Ivp *ivp, const double *values) {
  double poison = 0;
  for (PetscInt i = 0; i < ivp->n; i++) poison += 0 * values[i];
  return poison == 0;
}

// Where a derivative is infinite, as that of sqrt(t) at 0, the series stops short, and the defect keeps the step small.
static void expand(Taylor *taylor, double t, const double *u, double scale) {
  const Ivp *ivp = taylor->scheme.ivp;
  taylor->time = t;
  taylor->scale = scale;
  taylor->degree = taylor->scheme.order;
  ivp->problem.series(ivp->problem.context, t, u, scale, taylor->degree, taylor->series);
  for (int k = taylor->degree; k > 1; k--)
    if (!is_finite(ivp, taylor->series + (size_t)k * ivp->n)) taylor->degree = k - 1;
}

static void sum_series(const Taylor *taylor, double h, double *u, double *derivative) {
  const Ivp *ivp = taylor->scheme.ivp;
  const double x = h / taylor->scale, *terms = taylor->series + ivp->n;
  double powers[IVP_MAX_TAYLOR_ORDER], slopes[IVP_MAX_TAYLOR_ORDER], power = 1;
  for (int k = 0; k < taylor->degree; k++) {
    slopes[k] = (k + 1) * power;
    powers[k] = power *= x;
  }
  ivp_combine(ivp, taylor->series, 1, taylor->degree, powers, terms, u);
  if (derivative) ivp_combine(ivp, NULL, 1 / taylor->scale, taylor->degree, slopes, terms, derivative);
}

static PetscErrorCode propose(Scheme *scheme, Trial *trial) {
  Taylor *taylor = (Taylor *)scheme;
  Ivp *ivp = scheme->ivp;
  double ratio = INFINITY;
  expand(taylor, trial->t, trial->u, trial->h);
  ivp->status.evaluations++;
  taylor->proposed = true;
  if (taylor->degree < scheme->order) return PETSC_SUCCESS;
  for (int k = scheme->order - 1; k <= scheme->order; k++)
    ratio = fmin(ratio, pow(ivp_norm(ivp, taylor->series + (size_t)k * ivp->n, trial->u, trial->u), -1.0 / k));
  // Terms that vanish say nothing of what lies ahead. The margin and the caps on the growth are empirical.
  trial->h *= isinf(ratio) ? 2 : fmin(0.9 * ratio, ivp->status.steps == 0 ? 1e3 : 10);
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Taylor *taylor = (Taylor *)scheme;
  Ivp *ivp = scheme->ivp;
  if (!taylor->proposed && !(trial->retry && taylor->time == trial->t)) {
    expand(taylor, trial->t, trial->u, trial->h);
    ivp->status.evaluations++;
  }
  taylor->proposed = false;
  sum_series(taylor, trial->h, trial->result, trial->estimate ? taylor->derivative : NULL);
  if (!trial->estimate) return PETSC_SUCCESS;
  // The defect at the end gives the first term left out. It also shows a jump within the step, of which the series
  // knows nothing, and which may have acted for half of it.
  PetscCall(ivp_rates(ivp, trial->t + trial->h, trial->result, trial->end_slope));
  for (PetscInt i = 0; i < ivp->n; i++) taylor->derivative[i] -= trial->end_slope[i];
  trial->error = trial->h * ivp_norm(ivp, taylor->derivative, trial->u, trial->result) /
                 (scheme->propose ? 2 : taylor->degree + 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(Scheme *scheme, const Trial *trial, double *growth) {
  if (scheme->propose && ((Taylor *)scheme)->degree == scheme->order) *growth = trial->retry ? 0.2 : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  sum_series((Taylor *)scheme, t - last->t, u, NULL);
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(Scheme *scheme, const Archive *archive) {
  Taylor *taylor = (Taylor *)scheme;
  const Ivp *ivp = scheme->ivp;
  PetscCall(archive_number(archive, "series_scale", &taylor->scale));
  if (archive->loading && ivp->control.persist_dense && taylor->scale > 0)
    expand(taylor, ivp->last.t, ivp->last.u, taylor->scale);
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_taylor_create(Ivp *ivp, int order, Scheme **scheme) {
  Taylor *taylor;
  PetscCall(ivp_allocate(ivp, sizeof *taylor, &taylor));
  *scheme = &taylor->scheme;
  taylor->scheme =
      (Scheme){ivp, order, order + 1, explicit_stiff_product(order), NULL, attempt, accept, interpolate, NULL, persist};
  if (order >= HIGH_ORDER) taylor->scheme.propose = propose;
  PetscCall(ivp_arrays(ivp, 1, &taylor->derivative));
  return ivp_arrays(ivp, order + 1, &taylor->series);
}
