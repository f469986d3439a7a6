#include "models/method/equation.h"

// The coefficient of x^power in the product of x - (point - at) over all points but one, or 0 if it is within the
// rounding of the points.
static long double product_coefficient(const MethodDifference *difference, int skipped, int power) {
  long double value[DIFFERENCE_MAX_POINTS + 1] = {1}, size[DIFFERENCE_MAX_POINTS + 1] = {1};
  long double noise[DIFFERENCE_MAX_POINTS + 1] = {0};
  if (power < 0) return 0;
  for (int j = 0; j < difference->count; j++) {
    if (j == skipped) continue;
    const long double root = (long double)difference->points[j] - difference->at;
    const double root_noise = DBL_EPSILON * (fabs(difference->points[j]) + fabs(difference->at));
    for (int k = power; k >= 0; k--) {
      noise[k] = (k ? noise[k - 1] : 0) + fabsl(root) * noise[k] + root_noise * size[k];
      size[k] = (k ? size[k - 1] : 0) + fabsl(root) * size[k];
      value[k] = (k ? value[k - 1] : 0) - root * value[k];
    }
  }
  return fabsl(value[power]) <= noise[power] ? 0 : value[power];
}

MethodDifferenceFacts method_difference_facts(const MethodDifference *difference) {
  const int n = difference->count, m = difference->derivative;
  MethodDifferenceFacts facts = {.order = INFINITY};
  for (int j = 0; j < n; j++) {
    long double weight = tgammal(m + 1) * product_coefficient(difference, j, m);
    for (int k = 0; k < n && weight != 0; k++)
      if (k != j) weight /= (long double)difference->points[j] - difference->points[k];
    facts.weights[j] = (double)weight;
  }
  // The interpolant of x^n misses it by the product over all points. That has only real and simple roots, so two
  // neighbouring coefficients cannot both vanish: symmetry gains one order at most.
  for (int gain = 1; gain >= 0; gain--) {
    const long double coefficient = product_coefficient(difference, -1, m - gain);
    if (coefficient == 0) continue;
    facts.order = n - m + gain;
    facts.error_constant = (double)(-tgammal(m + 1) * coefficient / tgammal(n + gain + 1));
  }
  return facts;
}
