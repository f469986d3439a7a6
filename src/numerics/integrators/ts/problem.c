// The problem's callbacks on arrays, and arithmetic on those arrays.
#include "numerics/integrators/ts/scheme.h"

typedef struct Block {
  struct Block *older;
  long double memory[];
} Block;

PetscErrorCode ivp_allocate(Ivp *ivp, size_t bytes, void *pointer) {
  Block *block;
  PetscCall(PetscCalloc(sizeof(Block) + bytes, &block));
  block->older = ivp->blocks;
  ivp->blocks = block;
  *(void **)pointer = block->memory;
  return PETSC_SUCCESS;
}

void ivp_free_memory(Ivp *ivp) {
  for (Block *block; (block = ivp->blocks); (void)PetscFree(block)) ivp->blocks = block->older;
}

PetscErrorCode ivp_arrays(Ivp *ivp, int count, double **first) {
  return ivp_allocate(ivp, sizeof(double) * count * ivp->n, first);
}

PetscErrorCode ivp_wrap(Ivp *ivp, const double *in, double *out) {
  PetscCall(VecPlaceArray(ivp->in, in));
  return VecPlaceArray(ivp->out, out);
}

PetscErrorCode ivp_unwrap(Ivp *ivp, PetscErrorCode error) {
  PetscCall(VecResetArray(ivp->in));
  PetscCall(VecResetArray(ivp->out));
  return error;
}

// Kept apart, so that the call on arrays stays small enough to inline.
static __attribute__((noinline)) PetscErrorCode rates_of_ts(Ivp *ivp, double t, const double *u, double *f) {
  PetscCall(ivp_wrap(ivp, u, f));
  return ivp_unwrap(ivp, TSComputeRHSFunction(ivp->ts, t, ivp->in, ivp->out));
}

PetscErrorCode ivp_rates(Ivp *ivp, double t, const double *u, double *f) {
  ivp->status.evaluations++;
  if (!ivp->problem.rates) return rates_of_ts(ivp, t, u, f);
  ivp->problem.rates(ivp->problem.context, t, u, f);
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_force(Ivp *ivp, double t, const double *u, double *force) {
  if (!ivp->problem.force) return ivp_rates(ivp, t, u, force);
  ivp->status.evaluations++;
  PetscCall(ivp_wrap(ivp, u, force));
  return ivp_unwrap(ivp, ivp->problem.force(ivp->problem.context, t, ivp->in, ivp->out));
}

PetscErrorCode ivp_mass(Ivp *ivp, const double *x, double *product) {
  if (!ivp->problem.mass) {
    ivp_copy(ivp, x, product);
    return PETSC_SUCCESS;
  }
  PetscCall(ivp_wrap(ivp, x, product));
  return ivp_unwrap(ivp, ivp->problem.mass(ivp->problem.context, ivp->in, ivp->out));
}

PetscErrorCode ivp_find_slope(Ivp *ivp, Trial *trial) {
  if (!trial->has_slope) PetscCall(ivp_rates(ivp, trial->t, trial->u, trial->slope));
  trial->has_slope = true;
  return PETSC_SUCCESS;
}

double ivp_largest(const Ivp *ivp, double value) {
  if (isnan(value)) value = INFINITY;
  if (ivp->ranks > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, ivp->comm);
  return value;
}

double ivp_local_norm(const Ivp *ivp, const double *x, const double *a, const double *b) {
  double largest = 0, poison = 0; // stays 0 while all is finite
  for (PetscInt i = 0; i < ivp->n; i++) {
    const double size = fabs(a[i]) > fabs(b[i]) ? fabs(a[i]) : fabs(b[i]);
    const double ratio = fabs(x[i]) / (ivp->atol + ivp->rtol * size);
    largest = ratio > largest ? ratio : largest;
    poison += 0 * x[i] + 0 * b[i];
  }
  return poison == 0 ? largest : INFINITY;
}

double ivp_norm(const Ivp *ivp, const double *x, const double *a, const double *b) {
  return ivp_largest(ivp, ivp_local_norm(ivp, x, a, b));
}

// Four entries at a time, in registers: one pass over memory for long arrays, and little looping for short ones.
void ivp_combine(const Ivp *ivp, const double *start, double scale, int count, const double *weights,
                 const double *arrays, double *sum) {
  enum { LANES = 4 };
  const size_t n = ivp->n;
  size_t i = 0;
  for (; i + LANES <= n; i += LANES) {
    double part[LANES] = {0};
    for (int j = 0; j < count; j++)
      for (int lane = 0; lane < LANES; lane++) part[lane] += weights[j] * arrays[j * n + i + lane];
    for (int lane = 0; lane < LANES; lane++) part[lane] = (start ? start[i + lane] : 0) + scale * part[lane];
    for (int lane = 0; lane < LANES; lane++) sum[i + lane] = part[lane];
  }
  for (; i < n; i++) {
    double part = 0;
    for (int j = 0; j < count; j++) part += weights[j] * arrays[j * n + i];
    sum[i] = (start ? start[i] : 0) + scale * part;
  }
}

void ivp_copy(const Ivp *ivp, const double *from, double *to) {
  for (PetscInt i = 0; i < ivp->n; i++) to[i] = from[i];
}
