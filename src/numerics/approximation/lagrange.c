#include "numerics/approximation/lagrange.h"

#include <float.h>
#include <math.h>

LagrangeBasis lagrange_basis(int count, const long double *nodes) {
  LagrangeBasis basis = {.count = count};
  quadrature_nodes(NODES_GAUSS, count, basis.points);
  for (int i = 0; i < count; i++) {
    basis.weights[i] = gauss_weight(count, basis.points[i]);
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

void lagrange_powers(int count, const long double *nodes, int j, long double *powers) {
  for (int m = 0; m < count; m++) powers[m] = m == 0;
  for (int k = 0; k < count; k++)
    for (int m = count - 1; k != j && m >= 0; m--)
      powers[m] = ((m ? powers[m - 1] : 0) - nodes[k] * powers[m]) / (nodes[j] - nodes[k]);
}
