#include "numerics/integrators/tableau.h"

#include <stdint.h>

_Static_assert((int)TABLEAU_MAX_STAGES <= (int)POLYNOMIAL_MAX_DEGREE, "R has the degree of the stage count");

enum { MOST = TABLEAU_MAX_STAGES, PERTURBED_COPIES = 8 };

typedef long double Matrix[MOST][MOST];

#define SWAP(type, first, second)                                                                                      \
  do {                                                                                                                 \
    const type kept = (first);                                                                                         \
    (first) = (second);                                                                                                \
    (second) = kept;                                                                                                   \
  } while (0)

// By similarity transforms with pivoting.
static void reduce_to_hessenberg(int n, Matrix m) {
  for (int k = 1; k < n - 1; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabsl(m[i][k - 1]) > fabsl(m[pivot][k - 1])) pivot = i;
    for (int j = 0; j < n; j++) SWAP(long double, m[k][j], m[pivot][j]);
    for (int i = 0; i < n; i++) SWAP(long double, m[i][k], m[i][pivot]);
    for (int i = k + 1; i < n && m[k][k - 1] != 0; i++) {
      const long double factor = m[i][k - 1] / m[k][k - 1];
      for (int j = k - 1; j < n; j++) m[i][j] -= factor * m[k][j];
      for (int j = 0; j < n; j++) m[j][k] += factor * m[j][i];
    }
  }
}

// det(I - z (A - shift 1 b^T)), from those of the leading blocks. The transpose of a triangular A needs no reduction.
static Polynomial determinant(const Tableau *tableau, int shift) {
  const int n = tableau->stages;
  Matrix m = {{0}};
  long double blocks[MOST + 1][MOST + 1] = {{1}};
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) m[j][i] = (long double)tableau->a[i][j] - shift * tableau->b[j];
  reduce_to_hessenberg(n, m);
  for (int k = 0; k < n; k++) {
    long double subdiagonals = 1;
    for (int power = 0; power <= k; power++) blocks[k + 1][power] = blocks[k][power];
    for (int i = k; i >= 0; i--) {
      for (int power = 0; power <= i; power++)
        blocks[k + 1][power + k - i + 1] -= subdiagonals * m[i][k] * blocks[i][power];
      if (i > 0) subdiagonals *= m[i][i - 1];
    }
  }
  Polynomial p = {.degree = n};
  for (int power = 0; power <= n; power++) p.c[power] = blocks[n][power];
  return p;
}

// The coefficient of z^power in R: b^T A^(power - 1) 1.
static long double series_term(const Tableau *tableau, int power) {
  long double v[MOST], next[MOST], term = power == 0;
  for (int i = 0; i < tableau->stages; i++) v[i] = 1;
  for (int k = 1; k < power; k++) {
    for (int i = 0; i < tableau->stages; i++) {
      next[i] = 0;
      for (int j = 0; j < tableau->stages; j++) next[i] += tableau->a[i][j] * v[j];
    }
    for (int i = 0; i < tableau->stages; i++) v[i] = next[i];
  }
  for (int i = 0; i < tableau->stages && power > 0; i++) term += tableau->b[i] * v[i];
  return term;
}

static void find_polynomials(const Tableau *tableau, Polynomial both[2]) {
  const bool is_explicit = tableau_kind(tableau) == TABLEAU_EXPLICIT;
  both[0] = is_explicit ? (Polynomial){.degree = tableau->stages} : determinant(tableau, 1);
  both[1] = determinant(tableau, 0);
  for (int power = 0; is_explicit && power <= tableau->stages; power++) both[0].c[power] = series_term(tableau, power);
}

static double perturbed(const Tableau *tableau, double coefficient, uint64_t *seed) {
  *seed = *seed * 6364136223846793005u + 1442695040888963407u;
  return coefficient + (*seed >> 63 ? 1 : -1) * tableau_uncertainty(tableau, coefficient);
}

// The noise of each coefficient is how far it moves when the tableau's own do, with random signs.
void tableau_stability_function(const Tableau *tableau, Polynomial *numerator, Polynomial *denominator) {
  Polynomial both[2], moved[2];
  Tableau copy = *tableau;
  uint64_t seed = 1;
  find_polynomials(tableau, both);
  for (int trial = 0; trial < PERTURBED_COPIES; trial++) {
    for (int i = 0; i < tableau->stages; i++) {
      copy.b[i] = perturbed(tableau, tableau->b[i], &seed);
      for (int j = 0; j < tableau->stages; j++) copy.a[i][j] = perturbed(tableau, tableau->a[i][j], &seed);
    }
    find_polynomials(&copy, moved);
    for (int p = 0; p < 2; p++)
      for (int k = 0; k <= tableau->stages; k++)
        both[p].noise[k] =
            fmaxl(both[p].noise[k], 3 * wide_abs(moved[p].c[k] - both[p].c[k]) + DBL_EPSILON * wide_abs(both[p].c[k]));
  }
  polynomial_trim(&both[0]);
  polynomial_trim(&both[1]);
  polynomial_cancel(&both[0], &both[1]);
  for (int p = 0; p < 2; p++) {
    const long double first = creall(both[p].c[0]);
    for (int k = 0; k <= both[p].degree; k++) both[p].c[k] /= first, both[p].noise[k] /= fabsl(first);
  }
  *numerator = both[0];
  *denominator = both[1];
}

// Solves (I - z A) x = right, or the same with the transpose of A. Triangular matrices get no pivoting, which would
// mix stages of very different sizes.
static void solve_stages(const Tableau *tableau, Wide z, bool transposed, Wide *x) {
  const int n = tableau->stages;
  const bool is_full = tableau_kind(tableau) == TABLEAU_FULLY_IMPLICIT;
  Wide m[MOST][MOST];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) m[i][j] = (i == j) - z * (transposed ? tableau->a[j][i] : tableau->a[i][j]);
  for (int k = 0; k < n; k++) {
    for (int i = k + 1; i < n && is_full; i++) {
      if (wide_abs(m[i][k]) <= wide_abs(m[k][k])) continue;
      for (int j = k; j < n; j++) SWAP(Wide, m[k][j], m[i][j]);
      SWAP(Wide, x[k], x[i]);
    }
    for (int i = k + 1; i < n; i++) {
      const Wide factor = m[i][k] / m[k][k];
      for (int j = k + 1; j < n && is_full; j++) m[i][j] -= factor * m[k][j];
      x[i] -= factor * x[k];
    }
  }
  for (int i = n - 1; i >= 0; i--) {
    for (int j = i + 1; j < n; j++) x[i] -= m[i][j] * x[j];
    x[i] /= m[i][i];
  }
}

Wide tableau_amplification(const Tableau *tableau, Wide z, double *noise) {
  const int n = tableau->stages;
  Wide stages[MOST], influence[MOST], sum = 0;
  for (int i = 0; i < n; i++) stages[i] = 1, influence[i] = tableau->b[i];
  solve_stages(tableau, z, false, stages);
  for (int i = 0; i < n; i++) sum += tableau->b[i] * stages[i];
  if (!noise) return 1 + z * sum;

  solve_stages(tableau, z, true, influence);
  long double bound = 0, sizes[MOST];
  for (int i = 0; i < n; i++) sizes[i] = wide_abs(z * influence[i]);
  for (int j = 0; j < n; j++) {
    long double column = tableau_uncertainty(tableau, tableau->b[j]);
    for (int i = 0; i < n; i++) column += sizes[i] * tableau_uncertainty(tableau, tableau->a[i][j]);
    bound += column * wide_abs(z * stages[j]);
  }
  *noise = (double)bound + DBL_EPSILON;
  return 1 + z * sum;
}

double tableau_error_constant(const Tableau *tableau, int order) {
  Polynomial numerator, denominator;
  tableau_stability_function(tableau, &numerator, &denominator);
  const int k = numerator.degree, j = denominator.degree;
  const long double exact = 1 / tgammal(order + 2);
  // Then R is a Pade approximant, and this form avoids a cancellation that grows with the order.
  if (order == k + j) return (double)((j % 2 ? -1 : 1) * tgammal(k + 1) * tgammal(j + 1) / tgammal(order + 1) * exact);
  const long double constant = exact - series_term(tableau, order + 1);
  return fabsl(constant) < 1e-13L * exact ? 0 : (double)constant;
}

// Returns a bound on the matrix's error, in the norm of the largest row sum.
static long double find_energy_matrix(const Tableau *tableau, Matrix m) {
  const double *b = tableau->b;
  long double bound = LDBL_MIN;
  for (int i = 0; i < tableau->stages; i++) {
    long double row = 0;
    for (int j = 0; j < tableau->stages; j++) {
      const double a = tableau->a[i][j], mirror = tableau->a[j][i];
      m[i][j] = (long double)b[i] * a + (long double)b[j] * mirror - (long double)b[i] * b[j];
      row += fabs(b[i]) * tableau_uncertainty(tableau, a) + fabs(a - b[j]) * tableau_uncertainty(tableau, b[i]) +
             fabs(b[j]) * tableau_uncertainty(tableau, mirror) +
             fabs(mirror - b[i]) * tableau_uncertainty(tableau, b[j]);
    }
    bound = fmaxl(bound, row);
  }
  return bound;
}

bool tableau_is_symplectic(const Tableau *tableau) {
  Matrix m;
  const long double noise = find_energy_matrix(tableau, m);
  for (int i = 0; i < tableau->stages; i++)
    for (int j = 0; j < tableau->stages; j++)
      if (fabsl(m[i][j]) > noise) return false;
  return true;
}

bool tableau_is_algebraically_stable(const Tableau *tableau) {
  Matrix m;
  const long double noise = find_energy_matrix(tableau, m);
  for (int k = 0; k < tableau->stages; k++) {
    const long double pivot = m[k][k] + noise;
    if (pivot <= 0 || tableau->b[k] < -tableau_uncertainty(tableau, tableau->b[k])) return false;
    for (int i = k + 1; i < tableau->stages; i++)
      for (int j = k + 1; j < tableau->stages; j++) m[i][j] -= m[i][k] * m[k][j] / pivot;
  }
  return true;
}
