// Lagrange polynomials: the weights that interpolate, differentiate and integrate values at given nodes.
#pragma once

#include "numerics/approximation/quadrature.h"

// The first `terms` Taylor coefficients at x of the polynomial that is 1 at node j and 0 at the others: its value, its
// slope, half its second derivative, and so on. With no `nodes`, they are 0 to count - 1.
static inline void lagrange_taylor(int count, const double *nodes, int j, double x, int terms, double *taylor) {
  double divisor = 1;
  for (int t = 0; t < terms; t++) taylor[t] = t == 0;
  for (int k = 0; k < count; k++) {
    if (k == j) continue;
    const double node = nodes ? nodes[k] : k;
    for (int t = terms - 1; t > 0; t--) taylor[t] = taylor[t] * (x - node) + taylor[t - 1];
    taylor[0] *= x - node;
    divisor *= (nodes ? nodes[j] : j) - node;
  }
  for (int t = 0; t < terms; t++) taylor[t] /= divisor;
}

// The weights of the values at the nodes in their polynomial at x.
static inline void lagrange_weights(int count, const double *nodes, double x, double *weights) {
  for (int j = 0; j < count; j++) lagrange_taylor(count, nodes, j, x, 1, &weights[j]);
}

// In extended precision, so that the coefficients of methods are right to a double.
typedef struct {
  int count;
  long double nodes[QUADRATURE_MAX_NODES];
  long double points[QUADRATURE_MAX_NODES], weights[QUADRATURE_MAX_NODES]; // a Gauss rule that is exact for the basis
} LagrangeBasis;

LagrangeBasis lagrange_basis(int count, const long double *nodes);
// Of the polynomial that is 1 at node j and 0 at the others.
long double lagrange_at(const LagrangeBasis *basis, int j, long double x);
long double lagrange_integral(const LagrangeBasis *basis, int j, long double from, long double to);
// Its `count` coefficients, of rising powers of x.
void lagrange_powers(int count, const long double *nodes, int j, long double *powers);
