// Linear multistep methods as data. Nothing here needs PETSc or MPI, and a Multistep owns no memory.
#pragma once

#include "numerics/integrators/polynomial.h"

enum { MULTISTEP_MAX_STEPS = 30 };

// sum_j alpha_j y_(n+j) = h sum_j beta_j f_(n+j), for j from 0 (the oldest) to `steps`, with alpha[steps] = 1.
typedef struct {
  int steps;
  double alpha[MULTISTEP_MAX_STEPS + 1], beta[MULTISTEP_MAX_STEPS + 1];
  double rounding; // how far each coefficient other than 0 may be from the one meant, beyond a double's own rounding
} Multistep;

typedef enum {
  MULTISTEP_ADAMS_BASHFORTH, // of order k, with k steps
  MULTISTEP_ADAMS_MOULTON,   // of order k + 1; one step is the trapezoidal rule
  MULTISTEP_BDF,             // of order k
  MULTISTEP_NYSTROM,         // from 2 steps, which is the leapfrog rule
  MULTISTEP_MILNE_SIMPSON,   // from 2 steps, which is Simpson's rule
} MultistepFamily;

Multistep multistep_of_family(MultistepFamily family, int steps);

// The order p, and C in the local error C h^(p+1) y^(p+1), if `error_constant` is not NULL. An inconsistent method has
// order 0, or -1 if it does not even keep a constant.
int multistep_order(const Multistep *method, double *error_constant);
// Whether the roots of rho lie in the unit disc, those on its edge being simple. Gives the largest modulus, if asked.
bool multistep_is_zero_stable(const Multistep *method, double *largest_root);

// The polynomials with the coefficients alpha and beta.
Polynomial multistep_rho(const Multistep *method);
Polynomial multistep_sigma(const Multistep *method);
