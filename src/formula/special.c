// The functions whose derivatives no formula gives safely.
#include "formula/expression.h"

#include <math.h>

double sinc(double x) { return x == 0 ? 1 : sin(x) / x; }

// The integral of s^n cos(s x + n pi/2) over 0 < s < 1. Integration by parts links n to n - 1, and is stable upwards
// only while n < |x|.
double sinc_derivative(double x, int order) {
  const double sine = sin(x), cosine = cos(x), sine_derivatives[] = {sine, cosine, -sine, -cosine};
  double value = 0;
  if (fabs(x) > order) {
    for (int n = 0; n <= order; n++) value = (sine_derivatives[n % 4] - n * value) / x;
  } else {
    for (int n = 2 * order + 60; n > order; n--) value = (sine_derivatives[n % 4] - x * value) / n;
  }
  return value;
}

// The derivative of that order of gamma'/gamma: by recurrence to a large argument, and the asymptotic series there.
double polygamma(double x, int order) {
  static const double bernoulli[] = {1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6};
  if (!(x > -200)) return NAN; // gamma itself has underflowed
  const double factorial = tgamma(order + 1);
  double sum = 0;
  while (x < 20 + 2 * order) sum += factorial * pow(x++, -order - 1);
  sum += order ? factorial / order * pow(x, -order) : -log(x);
  sum += factorial / 2 * pow(x, -order - 1);
  for (int k = 1; k <= 7; k++)
    sum += bernoulli[k - 1] * tgamma(2 * k + order) / tgamma(2 * k + 1) * pow(x, -2 * k - order);
  return order % 2 ? sum : -sum;
}
