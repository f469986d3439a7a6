// Quadrature nodes and Lagrange polynomials, in extended precision so that what is built on them is right to a double.
#pragma once

enum { LAGRANGE_MAX_NODES = 50 };

typedef enum { NODES_GAUSS, NODES_RADAU_LEFT, NODES_RADAU_RIGHT, NODES_LOBATTO } NodeFamily;

// The Legendre polynomials on [0, 1] of the degrees below `count`.
void legendre_values(int count, long double x, long double *values);
// Rising, on [0, 1].
void quadrature_nodes(NodeFamily family, int count, long double *nodes);

typedef struct {
  int count;
  long double nodes[LAGRANGE_MAX_NODES];
  long double points[LAGRANGE_MAX_NODES], weights[LAGRANGE_MAX_NODES]; // a Gauss rule that is exact for the basis
} LagrangeBasis;

LagrangeBasis lagrange_basis(int count, const long double *nodes);
// Of the polynomial that is 1 at node j and 0 at the others.
long double lagrange_at(const LagrangeBasis *basis, int j, long double x);
long double lagrange_integral(const LagrangeBasis *basis, int j, long double from, long double to);
