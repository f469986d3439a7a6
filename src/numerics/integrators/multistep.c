#include "numerics/integrators/multistep.h"

#include "numerics/approximation/lagrange.h"

static Multistep backward_differences(int steps) {
  Multistep method = {.steps = steps};
  long double harmonic = 0, binomial = 1;
  for (int j = 1; j <= steps; j++) harmonic += 1.0L / j;
  for (int j = 1; j <= steps; j++) {
    binomial *= -(long double)(steps - j + 1) / j;
    method.alpha[steps - j] = (double)(binomial / j / harmonic);
  }
  method.alpha[steps] = 1;
  method.beta[steps] = (double)(1 / harmonic);
  return method;
}

// Integrates over the last `span` steps the polynomial through the first `slopes` slopes.
static Multistep quadrature(int steps, int span, int slopes) {
  Multistep method = {.steps = steps};
  long double nodes[MULTISTEP_MAX_STEPS + 1] = {0};
  for (int j = 0; j < slopes; j++) nodes[j] = j - steps;
  const LagrangeBasis basis = lagrange_basis(slopes, nodes);
  for (int j = 0; j < slopes; j++) method.beta[j] = (double)lagrange_integral(&basis, j, -span, 0);
  method.alpha[steps] = 1;
  method.alpha[steps - span] = -1;
  return method;
}

Multistep multistep_of_family(MultistepFamily family, int steps) {
  switch (family) {
  case MULTISTEP_ADAMS_BASHFORTH: return quadrature(steps, 1, steps);
  case MULTISTEP_ADAMS_MOULTON: return quadrature(steps, 1, steps + 1);
  case MULTISTEP_NYSTROM: return quadrature(steps, 2, steps);
  case MULTISTEP_MILNE_SIMPSON: return quadrature(steps, 2, steps + 1);
  default: return backward_differences(steps);
  }
}

static Polynomial with_noise(const Multistep *method, const double *coefficients) {
  Polynomial p = {.degree = method->steps};
  for (int j = 0; j <= method->steps; j++) {
    p.c[j] = coefficients[j];
    p.noise[j] = coefficients[j] == 0 ? 0 : method->rounding + COEFFICIENT_EPSILON * (fabs(coefficients[j]) + 0.1);
  }
  return p;
}

Polynomial multistep_rho(const Multistep *method) { return with_noise(method, method->alpha); }

Polynomial multistep_sigma(const Multistep *method) { return with_noise(method, method->beta); }

// The coefficient of h^q y^(q) in the defect. About the middle step, the least is lost to cancellation.
static long double defect(const Polynomial *rho, const Polynomial *sigma, int q, long double *noise) {
  long double sum = 0;
  *noise = 0;
  for (int j = 0; j <= rho->degree; j++) {
    long double value = 1, slope = 0;
    for (int m = 1; m <= q; m++) {
      slope = value;
      value *= (j - rho->degree / 2.0L) / m;
    }
    sum += creall(rho->c[j]) * value - creall(sigma->c[j]) * slope;
    *noise += rho->noise[j] * fabsl(value) + sigma->noise[j] * fabsl(slope);
  }
  return sum;
}

int multistep_order(const Multistep *method, double *error_constant) {
  const Polynomial rho = multistep_rho(method), sigma = multistep_sigma(method);
  for (int q = 0;; q++) {
    long double noise;
    const long double constant = defect(&rho, &sigma, q, &noise);
    if (fabsl(constant) <= noise && q <= 2 * method->steps) continue;
    if (error_constant) *error_constant = (double)constant;
    return q - 1;
  }
}

bool multistep_is_zero_stable(const Multistep *method, double *largest_root) {
  const Polynomial rho = multistep_rho(method);
  if (largest_root) {
    Root roots[POLYNOMIAL_MAX_DEGREE];
    polynomial_roots(&rho, roots);
    *largest_root = (double)wide_abs(roots[0].at);
  }
  return polynomial_root_excess(&rho) <= 1;
}
