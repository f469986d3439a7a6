// Polynomials on the cell [0, 1], by their values at the Gauss-Lobatto nodes.
#pragma once

enum { MAX_DEGREE = 24, MAX_NODES = MAX_DEGREE + 1 };

typedef struct {
  int nodes;
  double x[MAX_NODES], weights[MAX_NODES]; // of the quadrature rule
  double barycentric[MAX_NODES];
  double stiffness[MAX_NODES][MAX_NODES]; // the integrals of the products of the slopes
} Basis;

void basis_create(int degree, Basis *basis);
// The share of each node in the value at x.
void basis_interpolation(const Basis *basis, double x, double *shares);
