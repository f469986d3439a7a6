// Polynomials on the cell [0, 1], by their values at the Gauss-Lobatto nodes.
#pragma once

enum { MAX_DEGREE = 24, MAX_NODES = MAX_DEGREE + 1 };

typedef struct {
  int nodes;
  double x[MAX_NODES], weights[MAX_NODES]; // of the quadrature rule
  double barycentric[MAX_NODES];
  double stiffness[MAX_NODES][MAX_NODES]; // the integrals of the products of the slopes
} DelayBasis;

void delay_basis_create(int degree, DelayBasis *basis);
// The share of each node in the value at x, by the barycentric formula.
void delay_basis_interpolation(const DelayBasis *basis, double x, double *shares);
