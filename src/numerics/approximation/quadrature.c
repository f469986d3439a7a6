#include "numerics/approximation/quadrature.h"

#include <float.h>
#include <math.h>

enum { ADAPTIVE_POINTS = 4, MOST_HALVINGS = 14 };

void legendre_values(int count, long double x, long double *values) {
  for (int k = 0; k < count; k++)
    values[k] = k == 0 ? 1 : ((2 * k - 1) * (2 * x - 1) * values[k - 1] - (k > 1 ? (k - 1) * values[k - 2] : 0)) / k;
}

static long double node_polynomial(NodeFamily family, int count, long double x) {
  long double p[QUADRATURE_MAX_NODES + 1] = {0};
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

long double gauss_weight(int count, long double node) {
  long double p[QUADRATURE_MAX_NODES], sum = 0;
  legendre_values(count, node, p);
  for (int k = 0; k < count; k++) sum += (2 * k + 1) * p[k] * p[k];
  return 1 / sum;
}

const GaussRule *gauss_rule(int count) {
  static GaussRule rules[GAUSS_MAX_POINTS + 1];
  GaussRule *rule = &rules[count];
  if (rule->count == count) return rule;
  long double nodes[GAUSS_MAX_POINTS] = {0};
  quadrature_nodes(NODES_GAUSS, count, nodes);
  for (int i = 0, mirror = count - 1; i < count; i++, mirror--) {
    rule->offsets[i] = (double)((nodes[i] - nodes[mirror]) / 2);
    rule->weights[i] = (double)((gauss_weight(count, nodes[i]) + gauss_weight(count, nodes[mirror])) / 2);
  }
  rule->count = count;
  return rule;
}

double quadrature_panels(Integrand *f, const void *context, double from, double to, int points, int panels) {
  const GaussRule *rule = gauss_rule(points);
  const double width = (to - from) / panels;
  double sum = 0;
  for (int p = 0; p < panels; p++)
    for (int q = 0; q < points; q++) sum += rule->weights[q] * f(context, from + (p + 0.5 + rule->offsets[q]) * width);
  return sum * width;
}

static double refined(Integrand *f, const void *context, double from, double to, double whole, double tolerance,
                      int halvings) {
  const double middle = (from + to) / 2;
  const double left = quadrature_panels(f, context, from, middle, ADAPTIVE_POINTS, 1);
  const double right = quadrature_panels(f, context, middle, to, ADAPTIVE_POINTS, 1);
  if (halvings == 0 || !(fabs(left + right - whole) > tolerance)) return left + right;
  return refined(f, context, from, middle, left, tolerance, halvings - 1) +
         refined(f, context, middle, to, right, tolerance, halvings - 1);
}

double quadrature_adaptive(Integrand *f, const void *context, double from, double to, double tolerance) {
  const double whole = quadrature_panels(f, context, from, to, ADAPTIVE_POINTS, 1);
  const double size = fmax(fabs(whole), (to - from) * fabs(f(context, from))); // the parts may cancel
  return refined(f, context, from, to, whole, tolerance * size, MOST_HALVINGS);
}
