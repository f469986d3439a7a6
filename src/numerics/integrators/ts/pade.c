// For u' = J u + g(t): the Pade approximant R of the exponential, in partial fractions.
//
// With f(t + x h, u) = sum_k g_k x^k, the exact step is u + h sum_k k! phi_(k+1)(h J) g_k, where phi_0 = exp and
// phi_(k+1)(z) = (phi_k(z) - 1 / k!) / z. R in place of exp gives each phi the poles of R, so a step takes one solve a
// pole.
#include "numerics/integrators/ts/scheme.h"

#include <string.h>

enum { MAX_SAMPLES = 2 * IVP_MAX_PADE_DEGREE };

typedef struct {
  Scheme scheme;
  int samples, poles, degree; // a complex pair counts as one pole; the degree is that of R's polynomial part
  double nodes[MAX_SAMPLES];
  double complex gammas[IVP_MAX_PADE_DEGREE];
  // The weights of the samples' differences from the first, and of the first itself, in each term.
  double real[IVP_MAX_PADE_DEGREE][MAX_SAMPLES], imaginary[IVP_MAX_PADE_DEGREE][MAX_SAMPLES];
  double powers[MAX_SAMPLES][MAX_SAMPLES];
  double *g, *work[3];
} Pade;

// The polynomial part, by Horner's rule, with J v = f(v) - f(0).
static PetscErrorCode add_polynomial(Pade *pade, Trial *trial) {
  Ivp *ivp = pade->scheme.ivp;
  double *sum = pade->work[0], *product = pade->work[1], *offset = pade->work[2];
  memset(sum, 0, sizeof(double) * ivp->n);
  if (pade->degree > 1) PetscCall(ivp_rates(ivp, trial->t, sum, offset));
  for (int m = pade->degree - 1; m >= 0; m--) {
    if (m < pade->degree - 1) {
      PetscCall(ivp_rates(ivp, trial->t, sum, product));
      for (PetscInt i = 0; i < ivp->n; i++) sum[i] = trial->h * (product[i] - offset[i]);
    }
    ivp_combine(ivp, sum, trial->h, pade->samples, pade->powers[m], pade->g, sum);
  }
  for (PetscInt i = 0; i < ivp->n; i++) trial->result[i] += sum[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode add_pole(Pade *pade, Trial *trial, int pole) {
  Ivp *ivp = pade->scheme.ivp;
  const bool is_pair = cimag(pade->gammas[pole]) != 0;
  for (int part = 0; part <= is_pair; part++) {
    ivp_combine(ivp, NULL, trial->h, pade->samples, part ? pade->imaginary[pole] : pade->real[pole], pade->g,
                pade->work[2]);
    PetscCall(ivp_mass(ivp, pade->work[2], pade->work[part]));
  }
  PetscCall(ivp_linear_solve(ivp, trial->h * pade->gammas[pole], 1e-11, pade->work[0], is_pair ? pade->work[1] : NULL));
  for (PetscInt i = 0; i < ivp->n; i++) trial->result[i] += (1 + is_pair) * pade->work[0][i];
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Pade *pade = (Pade *)scheme;
  Ivp *ivp = scheme->ivp;
  const size_t n = ivp->n;
  if (pade->poles > 0) PetscCall(ivp_linear_update(ivp, trial->t, trial->u));
  for (int j = 0; j < pade->samples; j++) {
    PetscCall(ivp_rates(ivp, trial->t + pade->nodes[j] * trial->h, trial->u, pade->g + j * n));
    for (size_t i = 0; j > 0 && i < n; i++) pade->g[j * n + i] -= pade->g[i];
  }
  ivp_copy(ivp, trial->u, trial->result);
  for (int pole = 0; pole < pade->poles; pole++) PetscCall(add_pole(pade, trial, pole));
  return pade->degree > 0 ? add_polynomial(pade, trial) : PETSC_SUCCESS;
}

// The numerator of the approximant of degrees m over n; or with the degrees swapped and sign -1, its denominator.
static Polynomial pade_polynomial(int m, int n, int sign) {
  Polynomial p = {m, {1}};
  for (int j = 0; j < m; j++) p.c[j + 1] = p.c[j] * (sign * (m - j)) / ((m + n - j) * (j + 1));
  return p;
}

// moments[j][k] is k! times the weight of sample j in g_k.
static void find_moments(const Pade *pade, long double moments[][MAX_SAMPLES]) {
  long double nodes[MAX_SAMPLES];
  for (int j = 0; j < pade->samples; j++) nodes[j] = pade->nodes[j];
  for (int j = 0; j < pade->samples; j++) {
    long double *c = moments[j], factorial = 1;
    lagrange_powers(j ? pade->samples : 1, nodes, j, c); // the others are differences from sample 0, whose weight is 1
    for (int k = 0; k < pade->samples; factorial *= ++k) c[k] *= factorial;
  }
}

// The pole z with residue r adds r / z^(k+1) / (h J - z) to phi_(k+1).
static void find_poles(Pade *pade, const Polynomial *above, const Polynomial *below,
                       long double moments[][MAX_SAMPLES]) {
  const Polynomial slope = polynomial_derivative(below);
  Wide roots[POLYNOMIAL_MAX_DEGREE];
  polynomial_solve(below, false, roots);
  for (int i = 0; i < below->degree; i++) {
    const Wide z = fabsl(cimagl(roots[i])) < 1e-9 ? creall(roots[i]) : roots[i];
    if (cimagl(z) < 0) continue;
    for (int j = 0; j < pade->samples; j++) {
      Wide sum = 0;
      for (int k = pade->samples - 1; k >= 0; k--) sum = sum / z + moments[j][k];
      sum *= -polynomial_at(above, z) / polynomial_at(&slope, z) / (z * z);
      pade->real[pade->poles][j] = (double)creall(sum);
      pade->imaginary[pade->poles][j] = (double)cimagl(sum);
    }
    pade->gammas[pade->poles++] = (double complex)(1 / z);
  }
}

static void find_polynomial_part(Pade *pade, Polynomial rest, const Polynomial *below,
                                 long double moments[][MAX_SAMPLES]) {
  pade->degree = rest.degree - below->degree;
  for (int power = pade->degree; power > 0; power--) {
    const Wide quotient = rest.c[power + below->degree] / below->c[below->degree];
    for (int j = 0; j <= below->degree; j++) rest.c[power + j] -= quotient * below->c[j];
    for (int k = 0; k < power; k++)
      for (int j = 0; j < pade->samples; j++)
        pade->powers[power - 1 - k][j] += (double)(creall(quotient) * moments[j][k]);
  }
}

PetscErrorCode ivp_pade_create(Ivp *ivp, int numerator, int denominator, Scheme **scheme) {
  const int order = numerator + denominator;
  const Polynomial above = pade_polynomial(numerator, denominator, 1),
                   below = pade_polynomial(denominator, numerator, -1);
  long double moments[MAX_SAMPLES][MAX_SAMPLES] = {{0}};
  Pade *pade;
  PetscCheck(ivp->problem.linear && (denominator == 0 || ivp_has_jacobian(ivp)), ivp->comm, PETSC_ERR_SUP,
             "%s needs a linear problem with constant coefficients; use a Runge-Kutta method",
             ivp->method.integrator.name);
  PetscCheck(order <= 2 * IVP_MAX_PADE_DEGREE, ivp->comm, PETSC_ERR_SUP,
             "on this problem the order of %s can be %d at most", ivp->method.integrator.name, 2 * IVP_MAX_PADE_DEGREE);
  PetscCall(ivp_allocate(ivp, sizeof *pade, &pade));
  *scheme = &pade->scheme;
  pade->scheme =
      (Scheme){ivp, order, .stiff_product = denominator ? 0 : explicit_stiff_product(order), .attempt = attempt};
  pade->samples = order;
  for (int j = 0; j < order; j++) pade->nodes[j] = order > 1 ? (1 - cos(M_PI * j / (order - 1))) / 2 : denominator;
  find_moments(pade, moments);
  if (denominator > 0) find_poles(pade, &above, &below, moments);
  find_polynomial_part(pade, above, &below, moments);
  PetscCall(ivp_arrays(ivp, order, &pade->g));
  for (int k = 0; k < 3; k++) PetscCall(ivp_arrays(ivp, 1, &pade->work[k]));
  for (int i = 0; i < pade->poles; i++) PetscCall(ivp_linear_reserve(ivp, cimag(pade->gammas[i]) != 0));
  return PETSC_SUCCESS;
}
