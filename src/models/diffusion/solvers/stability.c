// The longest fixed step at which a method is stable on a space's spectrum.
#include "models/diffusion/solvers/evolution.h"
#include "numerics/integrators/region.h"

enum { POWER_ITERATIONS = 60, MOMENTS = 9 };
// Empirical margins. A step that we choose stays below the limit, since that comes from frozen coefficients. The power
// iteration approaches the largest eigenvalue from below. A limit under USELESS over the spectral radius counts as
// none.
static const double SHARE_OF_LIMIT = 0.9, POWER_MARGIN = 1.02, USELESS = 1e-2;

typedef struct {
  const IvpMethod *method;
  Region region;
} Stability;

// The polynomial of the Pade approximant of exp(z) whose degree is `own`.
static double complex pade_polynomial(int own, int other, double complex z) {
  double complex sum = 1, term = 1;
  for (int k = 1; k <= own; k++) sum += term *= z * (own - k + 1) / (k * (own + other - k + 1.0));
  return sum;
}

// Adams-Bashforth predicts, and Adams-Moulton corrects once: a recurrence whose roots decide.
static bool corrector_is_stable(int order, double complex z) {
  const Multistep predictor = multistep_of_family(MULTISTEP_ADAMS_BASHFORTH, order);
  const Multistep corrector =
      multistep_of_family(order > 1 ? MULTISTEP_ADAMS_MOULTON : MULTISTEP_BDF, PetscMax(order - 1, 1));
  Polynomial p = {order, .c[0] = 0};
  Wide roots[POLYNOMIAL_MAX_DEGREE];
  for (int j = 0; j < order; j++) {
    const int k = j - (order - corrector.steps);
    p.c[j] = z * corrector.beta[corrector.steps] * (predictor.alpha[j] - z * predictor.beta[j]) +
             (k < 0 ? 0 : corrector.alpha[k] - z * corrector.beta[k]);
  }
  p.c[order] = 1;
  polynomial_solve(&p, false, roots);
  for (int j = 0; j < order; j++)
    if (cabsl(roots[j]) > 1 + 1e-12) return false;
  return true;
}

static bool is_stable(Stability *stability, double complex z) {
  const IvpMethod *method = stability->method;
  if (method->kind == IVP_PREDICTOR_CORRECTOR) return corrector_is_stable(method->order, z);
  if (method->doubling) z /= 2;
  const int above = method->kind == IVP_TAYLOR ? method->order : method->numerator, below = method->denominator;
  const double growth = method->kind == IVP_TAYLOR || method->kind == IVP_PADE
                            ? cabs(pade_polynomial(above, below, z) / pade_polynomial(below, above, -z))
                            : region_amplification(&stability->region, z);
  return growth <= 1 + 1e-12;
}

// Lowers the limit to where the ray through a point leaves the region.
static void lower_limit(Stability *stability, double complex point, double *limit) {
  if (is_stable(stability, *limit * point)) return;
  double low = 0;
  for (int halving = 0; halving < 200 && *limit - low > 1e-12 * *limit; halving++) {
    const double middle = (low + *limit) / 2;
    *(is_stable(stability, middle * point) ? &low : limit) = middle;
  }
  *limit = low;
}

// The eigenvalue of -M^-1 dR/du that is largest in size, if it is one of decay; or else 0.
static PetscErrorCode fastest_decay(DiffusionSpace *space, double t, Vec u, double *eigenvalue) {
  SCOPED(Vec) x = NULL;
  SCOPED(Vec) y = NULL;
  double *values;
  PetscInt first, end;
  PetscReal size = 1;
  PetscCall(space->type->linearise(space, t, u, 0));
  PetscCall(VecDuplicate(u, &x));
  PetscCall(VecDuplicate(u, &y));
  PetscCall(VecGetOwnershipRange(y, &first, &end));
  PetscCall(VecGetArrayWrite(y, &values));
  for (uint32_t i = first; i < (uint32_t)end; i++) values[i - first] = (i * i * 2654435761u + 12345u) * 0x1p-32 - 0.5;
  PetscCall(VecRestoreArrayWrite(y, &values));
  for (int k = 0; k < POWER_ITERATIONS && size > 0; k++) {
    PetscCall(VecPointwiseMult(x, y, space->free));
    PetscCall(VecNormalize(x, &size));
    PetscCall(MatMult(space->jacobian, x, y));
    PetscCall(space->type->divide_by_mass(space, y));
  }
  PetscCall(VecDot(x, y, eigenvalue));
  PetscCall(VecNorm(y, NORM_2, &size));
  *eigenvalue = *eigenvalue > size / 2 ? -size : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_spectrum(DiffusionSpace *space, double t, Vec u, double complex *points, int *count) {
  double decay;
  *count = 0;
  if (space->type->spectrum) PetscCall(space->type->spectrum(space, t, points, count));
  if (space->type->spectrum && !space->terms->reacts) return PETSC_SUCCESS;
  PetscCall(fastest_decay(space, t, u, &decay));
  points[(*count)++] = decay * (space->type->spectrum ? 1 : POWER_MARGIN);
  return PETSC_SUCCESS;
}

// Lowers the limit to suit all times, and gives the spectrum's radius.
static PetscErrorCode find_limit(DiffusionSpace *space, Vec u, double *limit, double *radius) {
  Stability stability = {&space->settings->time.method};
  SCOPED_MEMORY double complex *points = NULL;
  int count;
  if (stability.method->kind == IVP_RUNGE_KUTTA || stability.method->kind == IVP_MULTISTEP)
    stability.region = region_of(&stability.method->integrator);
  PetscCall(PetscMalloc1(MAX_SPECTRUM + 1, &points));
  *radius = 0;
  for (int moment = 0; moment < (space->terms->operator_changes ? MOMENTS : 1); moment++) {
    PetscCall(find_spectrum(space, space->equation->end_time * moment / (MOMENTS - 1), u, points, &count));
    // Of the real points only the furthest matters, and trying it first spares most bisections.
    double furthest = 0;
    for (int k = 0; k < count; k++) {
      if (fabs(cimag(points[k])) <= 1e-14 * fabs(creal(points[k]))) furthest = fmin(furthest, creal(points[k]));
      *radius = fmax(*radius, cabs(points[k]));
    }
    if (furthest < 0) lower_limit(&stability, furthest, limit);
    for (int stride = 256; stride > 0; stride /= 16)
      for (int k = 0; k < count && USELESS < *limit * *radius; k += stride + (stride > 1))
        if (cimag(points[k]) != 0) lower_limit(&stability, points[k], limit);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_settle_step(DiffusionEvolution *evolution, Vec u, bool is_users) {
  DiffusionSpace *space = evolution->space;
  const DiffusionSettings *settings = space->settings;
  const char *name = settings->time.method.integrator.name;
  const double wanted = fmin(evolution->step, settings->equation.end_time) / (is_users ? 1 : SHARE_OF_LIMIT);
  double limit = wanted, radius;
  PetscCall(find_limit(space, u, &limit, &radius));
  const bool too_long = limit < wanted * (1 - 1e-9);
  PetscCheck(
      !too_long || limit * radius > USELESS, space->comm, PETSC_ERR_USER_INPUT,
      "solver.stepper: %s is unstable on this problem at any useful step; use bdf or rk4. Leapfrog suits only "
      "central advection without diffusion, decay or outflow, and euler only upwind advection or enough diffusion",
      name);
  PetscCheck(!too_long || !is_users, space->comm, PETSC_ERR_USER_INPUT,
             "solver.step: is %.6g, but the stability limit of %s on this grid is %.6g; use a step below that, or an "
             "implicit method such as crank-nicolson",
             evolution->step, name, limit);
  if (is_users) return PETSC_SUCCESS;
  if (too_long) evolution->step = SHARE_OF_LIMIT * limit;
  // A method such as Crank-Nicolson damps the fastest mode by only exp(-4 / (radius step)) a step. This makes that
  // exp(-20) over the run.
  if (!settings->time.is_explicit && radius > 0)
    evolution->step = fmin(evolution->step, sqrt(settings->equation.end_time / (5 * radius)));
  return PETSC_SUCCESS;
}
