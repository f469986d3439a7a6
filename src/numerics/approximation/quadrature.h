// Gauss's rules, and integrals of a function of one variable.
#pragma once

enum { GAUSS_MAX_POINTS = 8, QUADRATURE_MAX_NODES = 50 };

// The mean over a cell, exact to degree 2 count - 1. The offsets rise, and are symmetric to the bit.
typedef struct {
  int count;
  double offsets[GAUSS_MAX_POINTS]; // from the middle, in widths of the cell
  double weights[GAUSS_MAX_POINTS]; // their sum is 1
} GaussRule;

const GaussRule *gauss_rule(int count);

typedef double Integrand(const void *context, double x);

// By a rule of that many points on each of some equal panels.
double quadrature_panels(Integrand *f, const void *context, double from, double to, int points, int panels);
// Halves panels until that changes each by less than `tolerance` times the size of the whole integral.
double quadrature_adaptive(Integrand *f, const void *context, double from, double to, double tolerance);

// The rest is in extended precision, so that what is built on it is right to a double.
typedef enum { NODES_GAUSS, NODES_RADAU_LEFT, NODES_RADAU_RIGHT, NODES_LOBATTO } NodeFamily;

// The Legendre polynomials on [0, 1] of the degrees below `count`.
void legendre_values(int count, long double x, long double *values);
// Rising, on [0, 1].
void quadrature_nodes(NodeFamily family, int count, long double *nodes);
// Of a node of Gauss's rule of `count` points on [0, 1].
long double gauss_weight(int count, long double node);
