// Keeps one Jacobian, and the factors of M - gamma J for the few gamma in use.
#include "numerics/integrators/ts/scheme.h"

#include <petscdm.h>

bool ivp_has_jacobian(const Ivp *ivp) { return ivp->problem.dense_jacobian || ivp->problem.solve || ivp->jacobian; }

PetscErrorCode ivp_linear_reserve(Ivp *ivp, bool is_complex) {
  Linear *linear = &ivp->linear;
  if (!linear->jacobian_point) PetscCall(ivp_arrays(ivp, 1, &linear->jacobian_point));
  if (linear->slot_count < IVP_MAX_SLOTS) linear->slots[linear->slot_count++].is_complex = is_complex;
  linear->rate = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_linear_update(Ivp *ivp, double t, const double *u) {
  Linear *linear = &ivp->linear;
  linear->stale = false;
  if (!ivp_has_jacobian(ivp) || (linear->has_jacobian && ivp->problem.linear)) return PETSC_SUCCESS;
  ivp_copy(ivp, u, linear->jacobian_point);
  linear->jacobian_time = t;
  linear->has_jacobian = true;
  linear->jacobian_ready = false;
  for (int i = 0; i < linear->slot_count; i++) linear->slots[i].gamma = 0;
  ivp->status.jacobians++;
  return PETSC_SUCCESS;
}

static PetscErrorCode evaluate_jacobian(Ivp *ivp) {
  Linear *linear = &ivp->linear;
  const IvpProblem *problem = &ivp->problem;
  linear->jacobian_ready = true;
  if (problem->dense_jacobian) {
    if (!linear->dense) PetscCall(ivp_arrays(ivp, ivp->n, &linear->dense));
    problem->dense_jacobian(problem->context, linear->jacobian_time, linear->jacobian_point, linear->dense);
    return PETSC_SUCCESS;
  }
  PetscCall(VecPlaceArray(ivp->in, linear->jacobian_point));
  if (problem->linearize) {
    PetscCall(problem->linearize(problem->context, linear->jacobian_time, ivp->in));
  } else if (!problem->solve) {
    DM dm;
    void *context;
    PetscErrorCode (*function)(TS, PetscReal, Vec, Mat, Mat, void *);
    PetscCall(TSGetDM(ivp->ts, &dm));
    PetscCall(DMTSGetRHSJacobian(dm, &function, &context));
    if (function) PetscCall(function(ivp->ts, linear->jacobian_time, ivp->in, ivp->jacobian, ivp->jacobian, context));
  }
  return VecResetArray(ivp->in);
}

// Without the care for infinities that makes C's own product slow.
static inline double complex times(double complex a, double complex b) {
  return __builtin_complex(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double size_of(double complex a) { return fabs(creal(a)) + fabs(cimag(a)); }

static inline double complex reciprocal(double complex a) {
  const double scale = 1 / size_of(a), x = creal(a) * scale, y = cimag(a) * scale, factor = scale / (x * x + y * y);
  return __builtin_complex(x * factor, -y * factor);
}

// LU with row pivoting, which keeps the reciprocals of the pivots. At these sizes a call of LAPACK costs more than
// this.
static void factor_dense(int n, double complex *lu, int *pivots) {
  for (int k = 0; k < n; k++) {
    double complex *row = lu + (size_t)k * n;
    int best = k;
    for (int i = k + 1; i < n; i++)
      if (size_of(lu[i * n + k]) > size_of(lu[best * n + k])) best = i;
    pivots[k] = best;
    for (int j = 0; best != k && j < n; j++) {
      const double complex entry = row[j];
      row[j] = lu[best * n + j];
      lu[best * n + j] = entry;
    }
    row[k] = reciprocal(row[k]);
    for (int i = k + 1; i < n; i++) {
      double complex *other = lu + (size_t)i * n;
      if (other[k] == 0) continue;
      other[k] = times(other[k], row[k]);
      for (int j = k + 1; j < n; j++) other[j] -= times(other[k], row[j]);
    }
  }
}

static void solve_dense(int n, const Slot *slot, double *real, double *imaginary) {
  const double complex *lu = slot->factors;
  double complex *x = slot->factors + (size_t)n * n;
  for (int i = 0; i < n; i++) x[i] = __builtin_complex(real[i], imaginary ? imaginary[i] : 0.0);
  for (int i = 0; i < n; i++) {
    double complex sum = x[slot->pivots[i]];
    x[slot->pivots[i]] = x[i];
    for (int j = 0; j < i; j++) sum -= times(lu[i * n + j], x[j]);
    x[i] = sum;
  }
  for (int i = n - 1; i >= 0; i--) {
    double complex sum = x[i];
    for (int j = n - 1; j > i; j--) sum -= times(lu[i * n + j], x[j]);
    x[i] = times(sum, lu[i * n + i]);
    real[i] = creal(x[i]);
    if (imaginary) imaginary[i] = cimag(x[i]);
  }
}

static PetscErrorCode prepare_dense(Ivp *ivp, Slot *slot) {
  const int n = (int)ivp->n;
  if (!slot->factors) {
    PetscCall(ivp_allocate(ivp, sizeof(double complex) * n * (n + 1), &slot->factors));
    PetscCall(ivp_allocate(ivp, sizeof(int) * n, &slot->pivots));
  }
  for (int k = 0; k < n * n; k++) slot->factors[k] = slot->gamma * -ivp->linear.dense[k];
  for (int i = 0; i < n; i++) slot->factors[i * n + i] += 1;
  factor_dense(n, slot->factors, slot->pivots);
  slot->ready = true;
  return PETSC_SUCCESS;
}

// The slot that has this gamma, or else the one that has waited longest.
static Slot *find_slot(Ivp *ivp, double complex gamma) {
  Slot *slots = ivp->linear.slots, *oldest = slots;
  for (Slot *slot = slots; slot < slots + ivp->linear.slot_count; slot++) {
    if (slot->gamma == gamma) return slot;
    if (slot->is_complex != (cimag(gamma) != 0)) continue;
    if (slot->last_use < oldest->last_use || oldest->is_complex != slot->is_complex) oldest = slot;
  }
  oldest->gamma = gamma;
  oldest->ready = false;
  ivp->status.factorizations++;
  return oldest;
}

PetscErrorCode ivp_linear_solve(Ivp *ivp, double complex gamma, double tolerance, double *real, double *imaginary) {
  Linear *linear = &ivp->linear;
  if (!linear->has_jacobian || (gamma == 0 && !ivp->problem.mass)) return PETSC_SUCCESS;
  if (!linear->jacobian_ready) PetscCall(evaluate_jacobian(ivp));
  Slot *slot = find_slot(ivp, gamma == 0 ? 1e-100 : gamma);
  slot->last_use = ++linear->uses;
  if (!ivp->problem.dense_jacobian) return ivp_sparse_solve(ivp, slot, tolerance, real, imaginary);
  if (!slot->ready) PetscCall(prepare_dense(ivp, slot));
  solve_dense((int)ivp->n, slot, real, imaginary);
  return PETSC_SUCCESS;
}
