// Butcher's simplifying assumptions B, C and D. They are tested on Legendre polynomials, not on powers: a condition
// that fails then fails by a wide margin, at any order.
#include "numerics/approximation/lagrange.h"
#include "numerics/integrators/tableau.h"

#include <math.h>
#include <stddef.h>

// A Legendre polynomial and its integral from 0, at the nodes, with the errors that the nodes pass on.
typedef struct {
  long double value[TABLEAU_MAX_STAGES], integral[TABLEAU_MAX_STAGES];
  long double value_noise[TABLEAU_MAX_STAGES], integral_noise[TABLEAU_MAX_STAGES];
} Samples;

static Samples sample(const Tableau *tableau, int degree) {
  Samples samples = {0};
  for (int i = 0; i < tableau->stages; i++) {
    long double p[2 * TABLEAU_MAX_STAGES + 2], slope = 0;
    legendre_values(degree + 2, tableau->c[i], p);
    for (int k = degree - 1; k >= 0; k -= 2) slope += 2 * (2 * k + 1) * p[k];
    samples.value[i] = p[degree];
    samples.integral[i] = degree == 0 ? tableau->c[i] : (p[degree + 1] - p[degree - 1]) / (2 * (2 * degree + 1));
    samples.value_noise[i] = fabsl(slope) * tableau_node_uncertainty(tableau, i);
    samples.integral_noise[i] = fabsl(p[degree]) * tableau_node_uncertainty(tableau, i);
  }
  return samples;
}

static bool sums_to(const Tableau *tableau, const double *weights, const Samples *samples, long double wanted,
                    long double noise) {
  long double sum = 0;
  for (int j = 0; j < tableau->stages; j++) {
    sum += weights[j] * samples->value[j];
    noise += tableau_uncertainty(tableau, weights[j]) * fabsl(samples->value[j]) +
             fabs(weights[j]) * samples->value_noise[j];
  }
  return fabsl(sum - wanted) <= noise;
}

static bool holds_b(const Tableau *tableau, const double *weights, int degree) {
  const Samples samples = sample(tableau, degree);
  return sums_to(tableau, weights, &samples, degree == 0, 0);
}

static bool holds_c(const Tableau *tableau, const double *weights, int degree) {
  (void)weights;
  const Samples samples = sample(tableau, degree);
  for (int i = 0; i < tableau->stages; i++)
    if (!sums_to(tableau, tableau->a[i], &samples, samples.integral[i], samples.integral_noise[i])) return false;
  return true;
}

static bool holds_d(const Tableau *tableau, const double *weights, int degree) {
  const Samples samples = sample(tableau, degree);
  for (int j = 0; j < tableau->stages; j++) {
    const long double rest = (degree == 0) - samples.integral[j];
    long double sum = -weights[j] * rest;
    long double noise =
        tableau_uncertainty(tableau, weights[j]) * fabsl(rest) + fabs(weights[j]) * samples.integral_noise[j];
    for (int i = 0; i < tableau->stages; i++) {
      const double a = tableau->a[i][j], b = weights[i];
      sum += b * samples.value[i] * a;
      noise += fabsl(samples.value[i]) *
                   (tableau_uncertainty(tableau, b) * fabs(a) + fabs(b) * tableau_uncertainty(tableau, a)) +
               fabs(a * b) * samples.value_noise[i];
    }
    if (fabsl(sum) > noise) return false;
  }
  return true;
}

static int count_degrees(bool (*holds)(const Tableau *, const double *, int), const Tableau *tableau,
                         const double *weights, int most) {
  int count = 0;
  while (count < most && holds(tableau, weights, count)) count++;
  return count;
}

int tableau_stage_order(const Tableau *tableau) {
  return count_degrees(holds_c, tableau, NULL, count_degrees(holds_b, tableau, tableau->b, 2 * tableau->stages));
}

OrderBounds tableau_order_bounds(const Tableau *tableau, const double *weights) {
  const int most = count_degrees(holds_b, tableau, weights, 2 * tableau->stages);
  const int eta = count_degrees(holds_c, tableau, weights, most), zeta = count_degrees(holds_d, tableau, weights, most);
  const int proved = eta == 0 ? 0 : eta + 1 + (zeta < eta + 1 ? zeta : eta + 1);
  return (OrderBounds){proved < most ? proved : most, most};
}
