// Modified Newton for the stages of a step. One Jacobian serves until convergence slows, and the eigenvectors of A
// split the stages into systems of the problem's own size (Hairer and Wanner, Solving ODEs II, section IV.8).
#include "numerics/integrators/ts/scheme.h"

#include <petscblaslapack.h>
#include <string.h>

enum { MAX_ENTRIES = TABLEAU_MAX_STAGES * TABLEAU_MAX_STAGES };

// Sizes of corrections are in units of the step's tolerance. As in their RADAU5: the rate remembered from the last step
// drifts towards 1 by this power, and a dense Jacobian is renewed once a correction exceeds this share of the last.
static const double RATE_MEMORY = 0.8, SLOW_IF_DENSE = 1e-3;
// The rest are empirical. A sparse Jacobian costs more to factor, so it is kept longer.
static const double SLOW_IF_SPARSE = 0.1;
// The error that the iteration may leave: too small to disturb the step's estimate, or to add up over fixed steps.
static const double GOAL = 0.05, FIXED_GOAL = 0.003;
// With fixed steps the tolerance is near rounding error, so corrections that stall below this size are taken as noise.
static const double STALLED_SIZE = 1e4;
// Of an iterative solve. The way back from the eigenvectors magnifies its error, so each stage tightens it.
static const double SOLVE_TOLERANCE = 1e-2, SOLVE_FACTOR_PER_STAGE = 0.3, LEAST_SOLVE_TOLERANCE = 1e-10;
// An adaptive step gives up after few iterations, since a shorter step converges faster. A fixed one cannot.
enum { ITERATIONS_BEYOND_STAGES = 5, FIXED_ITERATIONS = 40, FULL_NEWTON_ITERATIONS = 200 };

// LAPACK reads the transpose, and the inverse of that is the transpose of the inverse.
bool ivp_invert(int size, const double *matrix, double *inverse) {
  PetscBLASInt n = size, pivots[TABLEAU_MAX_STAGES], info;
  double copy[MAX_ENTRIES];
  memcpy(copy, matrix, sizeof(double) * size * size);
  for (int k = 0; k < size * size; k++) inverse[k] = k % (size + 1) == 0;
  LAPACKgesv_(&n, &n, copy, &n, pivots, inverse, &n, &info);
  for (int k = 0; k < size * size; k++) info += !(fabs(inverse[k]) < 1e12);
  return info == 0;
}

// Of A with `nudge` times the row number added to its diagonal.
static bool diagonalize(Stages *stages, double nudge) {
  const int s = stages->stages;
  PetscBLASInt n = s, room = 8 * TABLEAU_MAX_STAGES, info;
  double by_columns[MAX_ENTRIES], vectors[MAX_ENTRIES], re[TABLEAU_MAX_STAGES], im[TABLEAU_MAX_STAGES];
  double work[8 * TABLEAU_MAX_STAGES];
  for (int i = 0; i < s; i++)
    for (int j = 0; j < s; j++) by_columns[j * s + i] = stages->a[i * s + j] + (i == j) * i * nudge;
  LAPACKgeev_("N", "V", &n, by_columns, &n, re, im, NULL, &n, vectors, &n, work, &room, &info);
  for (int i = 0; i < s; i++) {
    stages->eigenvalues[i] = fabs(re[i]) + fabs(im[i]) < 1e-14 ? 0 : re[i] - im[i] * I;
    for (int j = 0; j < s; j++) stages->transform[i * s + j] = vectors[j * s + i];
  }
  return info == 0 && ivp_invert(s, stages->transform, stages->inverse);
}

PetscErrorCode ivp_stages_create(Ivp *ivp, int count, const Tableau *tableau, Stages *stages) {
  const size_t entries = (size_t)count * count;
  *stages = (Stages){count, .tolerance = GOAL};
  PetscCall(ivp_allocate(ivp, (3 * entries + count) * sizeof(double), &stages->a));
  PetscCall(ivp_allocate(ivp, count * sizeof(double complex), &stages->eigenvalues));
  PetscCall(ivp_arrays(ivp, count, &stages->force));
  PetscCall(ivp_arrays(ivp, count + 1, &stages->work));
  PetscCall(ivp_arrays(ivp, count, &stages->guess));
  stages->c = stages->a + entries;
  for (int i = 0; i < count; i++) {
    stages->c[i] = tableau ? tableau->c[i] : 1;
    for (int j = 0; j < count; j++) stages->a[i * count + j] = tableau ? tableau->a[i][j] : 1;
  }
  stages->eigenvalues[0] = stages->a[0];
  if (count == 1) return PETSC_SUCCESS;
  stages->transform = stages->c + count;
  stages->inverse = stages->transform + entries;
  // The iteration needs only a matrix near A, so one that lacks eigenvectors can be nudged.
  for (double nudge = 0; !diagonalize(stages, nudge); nudge = fmax(10 * nudge, 1e-5))
    PetscCheck(nudge < 0.01, ivp->comm, PETSC_ERR_SUP,
               "the stages of this method cannot be separated in double precision; use fewer stages");
  return PETSC_SUCCESS;
}

// Leaves h A force - M Z in the work arrays.
static PetscErrorCode find_residual(Ivp *ivp, Stages *stages, double t, double h, const double *base, const double *z) {
  const size_t n = ivp->n, s = stages->stages;
  double *point = stages->work + s * n;
  for (size_t j = 0; j < s; j++) {
    for (size_t i = 0; i < n; i++) point[i] = base[i] + z[j * n + i];
    PetscCall(ivp_force(ivp, t + stages->c[j] * h, point, stages->force + j * n));
  }
  for (size_t j = 0; j < s; j++) {
    double *residual = stages->work + j * n;
    if (ivp->problem.mass) PetscCall(ivp_mass(ivp, z + j * n, point));
    const double *held = ivp->problem.mass ? point : z + j * n;
    ivp_combine(ivp, NULL, h, (int)s, stages->a + j * s, stages->force, residual);
    for (size_t i = 0; i < n; i++) residual[i] -= held[i];
  }
  return PETSC_SUCCESS;
}

// Turns the residual into the correction.
static PetscErrorCode find_correction(Ivp *ivp, Stages *stages, double h, double tolerance) {
  const size_t n = ivp->n, s = stages->stages;
  double *parts = stages->force;
  if (s == 1) return ivp_linear_solve(ivp, h * stages->eigenvalues[0], tolerance, stages->work, NULL);
  for (size_t j = 0; j < s; j++)
    ivp_combine(ivp, NULL, 1, (int)s, stages->inverse + j * s, stages->work, parts + j * n);
  for (size_t j = 0; j < s; j++) {
    const bool is_pair = cimag(stages->eigenvalues[j]) != 0;
    PetscCall(ivp_linear_solve(ivp, h * stages->eigenvalues[j], tolerance, parts + j * n,
                               is_pair ? parts + (j + 1) * n : NULL));
    j += is_pair;
  }
  for (size_t j = 0; j < s; j++)
    ivp_combine(ivp, NULL, 1, (int)s, stages->transform + j * s, parts, stages->work + j * n);
  return PETSC_SUCCESS;
}

// One iteration. Gives the size of its correction over the tolerance.
static PetscErrorCode correct(Ivp *ivp, Stages *stages, double t, double h, const double *base, double *z,
                              double *size) {
  const size_t n = ivp->n, s = stages->stages;
  double *point = stages->work + s * n;
  PetscCall(find_residual(ivp, stages, t, h, base, z));
  const double tolerance =
      s == 1 ? SOLVE_TOLERANCE : fmax(pow(SOLVE_FACTOR_PER_STAGE, (double)s) * SOLVE_TOLERANCE, LEAST_SOLVE_TOLERANCE);
  PetscCall(find_correction(ivp, stages, h, tolerance));
  ivp->status.newton_iterations++;
  *size = 0;
  for (size_t j = 0; j < s; j++) {
    for (size_t i = 0; i < n; i++) point[i] = base[i] + (z[j * n + i] += stages->work[j * n + i]);
    const double norm = ivp_local_norm(ivp, stages->work + j * n, base, point);
    *size = norm > *size ? norm : *size;
  }
  *size = ivp_largest(ivp, *size);
  return PETSC_SUCCESS;
}

static PetscErrorCode iterate(Ivp *ivp, Stages *stages, double t, double h, const double *base, double *z,
                              bool *converged) {
  Linear *linear = &ivp->linear;
  const bool fixed = ivp->control.fixed,
             is_exact = ivp->problem.linear && linear->has_jacobian && !ivp->problem.solve && stages->stages <= 3;
  const double rounding = 4 * DBL_EPSILON / ivp->rtol, goal = fixed ? FIXED_GOAL : fmax(stages->tolerance, rounding);
  const int most = fixed ? FIXED_ITERATIONS : ITERATIONS_BEYOND_STAGES + stages->stages;
  const double slow = ivp->problem.dense_jacobian ? SLOW_IF_DENSE : SLOW_IF_SPARSE;
  double rate = pow(fmax(linear->rate, DBL_EPSILON), RATE_MEMORY), before = 0, size;
  *converged = false;
  for (int k = 0; k < most && !*converged; k++, before = size) {
    PetscCall(correct(ivp, stages, t, h, base, z, &size));
    if (!isfinite(size)) return PETSC_SUCCESS;
    const double ratio = k > 0 ? size / before : 0;
    if (size <= rounding || is_exact || (fixed && ratio > 0.5 && size < STALLED_SIZE)) {
      *converged = true; // nothing but rounding error is left
      rate = k > 0 ? fmin(ratio, 1) : rate;
    } else if (k > 0 && (ratio >= 1 || pow(ratio, most - k) * size > (fixed ? 1 : goal) * (1 - ratio))) {
      // It diverges, or will not reach the goal in time. But many stages may take an iteration or two to settle.
      if (ratio > 10 || k > stages->stages / 3) return PETSC_SUCCESS;
    } else {
      if (k > 0) rate = ratio / (1 - ratio);
      linear->stale = ratio > slow;
      *converged = rate * size <= goal && (k > 0 || !fixed);
    }
  }
  linear->rate = rate;
  return PETSC_SUCCESS;
}

// A fixed step cannot shrink, so it gets a new Jacobian at every iterate.
static PetscErrorCode iterate_fully(Ivp *ivp, Stages *stages, double t, double h, const double *base, double *z,
                                    bool *converged) {
  const size_t n = ivp->n, s = stages->stages;
  double *point = stages->work + s * n, size = INFINITY;
  for (int k = 0; k < FULL_NEWTON_ITERATIONS && !*converged; k++) {
    const double before = size;
    for (size_t i = 0; i < n; i++) point[i] = base[i] + z[(s - 1) * n + i];
    PetscCall(ivp_linear_update(ivp, t + stages->c[s - 1] * h, point));
    PetscCall(correct(ivp, stages, t, h, base, z, &size));
    if (!isfinite(size)) break;
    *converged = size <= 1 || (size < STALLED_SIZE && size > 0.9 * before);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_stages_solve(Ivp *ivp, Stages *stages, Trial *trial, double t, double h, const double *base,
                                double *z) {
  Linear *linear = &ivp->linear;
  const size_t bytes = sizeof(double) * stages->stages * ivp->n;
  bool converged;
  if (!linear->has_jacobian || (linear->stale && linear->jacobian_time != trial->t))
    PetscCall(ivp_linear_update(ivp, trial->t, trial->u));
  memcpy(stages->guess, z, bytes);
  PetscCall(iterate(ivp, stages, t, h, base, z, &converged));
  if (!converged && linear->has_jacobian && linear->jacobian_time != trial->t && !ivp->problem.linear) {
    PetscCall(ivp_linear_update(ivp, trial->t, trial->u));
    memcpy(z, stages->guess, bytes);
    linear->rate = 1;
    PetscCall(iterate(ivp, stages, t, h, base, z, &converged));
  }
  if (!converged && ivp->control.fixed) {
    for (int j = 0; j < stages->stages; j++)
      for (PetscInt i = 0; i < ivp->n; i++) z[(size_t)j * ivp->n + i] = trial->u[i] - base[i];
    PetscCall(iterate_fully(ivp, stages, t, h, base, z, &converged));
  }
  if (!converged) linear->rate = 1;
  trial->failed = !converged;
  return PETSC_SUCCESS;
}
