#include "numerics/integrators/lagrange.h"

#include <float.h>
#include <math.h>

void legendre_values(int count, long double x, long double *values) {
  for (int k = 0; k < count; k++)
    values[k] = k == 0 ? 1 : ((2 * k - 1) * (2 * x - 1) * values[k - 1] - (k > 1 ? (k - 1) * values[k - 2] : 0)) / k;
}

static long double node_polynomial(NodeFamily family, int count, long double x) {
  long double p[LAGRANGE_MAX_NODES + 1] = {0};
  legendre_values(count + 1, x, p);
  switch (family) {
  case NODES_RADAU_LEFT: return p[count] + p[count - 1];
  case NODES_RADAU_RIGHT: return p[count] - p[count - 1];
  case NODES_LOBATTO: return p[count] - p[count - 2];
  default: return p[count];
  }
}

// The secant method, from a bracket in which the polynomial is nearly straight.
static long double find_node(NodeFamily family, int count, long double old, long double x) {
  long double old_value = node_polynomial(family, count, old);
  for (int step = 0; step < 30 && fabsl(x - old) > 4 * LDBL_EPSILON; step++) {
    const long double value = node_polynomial(family, count, x);
    if (value == old_value) break;
    const long double next = x - value * (x - old) / (value - old_value);
    old = x, old_value = value, x = next;
  }
  return x;
}

// The nodes are almost evenly spaced in the angle, so each cell of a finer grid holds one at most.
void quadrature_nodes(NodeFamily family, int count, long double *nodes) {
  const int cells = 4 * count + 5;
  int found = 0;
  if (family == NODES_RADAU_LEFT || family == NODES_LOBATTO) nodes[found++] = 0;
  long double low = 0, low_value = 0;
  for (int cell = 1; cell < cells; cell++) {
    const long double high = (1 - cos(M_PI * cell / cells)) / 2, high_value = node_polynomial(family, count, high);
    if (cell > 1 && (low_value < 0) != (high_value < 0)) nodes[found++] = find_node(family, count, low, high);
    low = high, low_value = high_value;
  }
  if (family == NODES_RADAU_RIGHT || family == NODES_LOBATTO) nodes[found] = 1;
}

LagrangeBasis lagrange_basis(int count, const long double *nodes) {
  LagrangeBasis basis = {.count = count};
  quadrature_nodes(NODES_GAUSS, count, basis.points);
  for (int i = 0; i < count; i++) {
    long double p[LAGRANGE_MAX_NODES], sum = 0;
    legendre_values(count, basis.points[i], p);
    for (int k = 0; k < count; k++) sum += (2 * k + 1) * p[k] * p[k];
    basis.weights[i] = 1 / sum;
    basis.nodes[i] = nodes[i];
  }
  return basis;
}

long double lagrange_at(const LagrangeBasis *basis, int j, long double x) {
  long double above = 1, below = 1;
  for (int k = 0; k < basis->count; k++) {
    if (k == j) continue;
    above *= x - basis->nodes[k];
    below *= basis->nodes[j] - basis->nodes[k];
  }
  return above / below;
}

long double lagrange_integral(const LagrangeBasis *basis, int j, long double from, long double to) {
  long double sum = 0, size = 0;
  for (int i = 0; i < basis->count; i++) {
    const long double term =
        (to - from) * basis->weights[i] * lagrange_at(basis, j, from + (to - from) * basis->points[i]);
    sum += term;
    size += fabsl(term);
  }
  // Zeros decide whether a stage is explicit, so they must be exact.
  return fabsl(sum) <= 4 * DBL_EPSILON * size ? 0 : sum;
}
