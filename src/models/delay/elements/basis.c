#include "models/delay/elements/basis.h"

#include "numerics/approximation/quadrature.h"

#include <math.h>

// All of it follows from the values at the nodes of the Legendre polynomial of the same degree.
void delay_basis_create(int degree, DelayBasis *basis) {
  const int n = basis->nodes = degree + 1;
  long double x[MAX_NODES], legendre[MAX_NODES], all[MAX_NODES], weights[MAX_NODES], slopes[MAX_NODES][MAX_NODES];
  quadrature_nodes(NODES_LOBATTO, n, x);
  for (int i = 0; i < n; i++) {
    legendre_values(n, x[i], all);
    legendre[i] = all[degree];
    weights[i] = 1 / (degree * n * legendre[i] * legendre[i]);
    basis->x[i] = (double)x[i];
    basis->weights[i] = (double)weights[i];
    basis->barycentric[i] = (double)(1 / legendre[i]);
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      slopes[i][j] =
          i != j ? legendre[i] / (legendre[j] * (x[i] - x[j])) : degree * n * ((i == degree) - (i == 0)) / 2.0L;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j <= i; j++) {
      long double sum = 0;
      for (int k = 0; k < n; k++) sum += weights[k] * slopes[k][i] * slopes[k][j];
      basis->stiffness[i][j] = basis->stiffness[j][i] = (double)sum;
    }
  }
}

void delay_basis_interpolation(const DelayBasis *basis, double x, double *shares) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int j = 0; j < basis->nodes; j++) {
    const double gap = x - basis->x[j];
    shares[j] = basis->barycentric[j] / (fabs(gap) > 1e-100 ? gap : 1e-100); // at a node, it outweighs the others
    sum += shares[j];
  }
  for (int j = 0; j < basis->nodes; j++) shares[j] /= sum;
}
