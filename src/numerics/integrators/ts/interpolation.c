#include "numerics/integrators/ts/interpolation.h"

void ivp_interpolation_weights(int count, const double *nodes, double x, double *weights) {
  for (int j = 0; j < count; j++) {
    double above = 1, below = 1;
    for (int m = 0; m < count; m++) {
      above *= m == j ? 1 : x - nodes[m];
      below *= m == j ? 1 : nodes[j] - nodes[m];
    }
    weights[j] = above / below;
  }
}

void ivp_interpolation_slopes(int count, const double *nodes, double x, double *weights, double *slopes) {
  for (int j = 0; j < count; j++) {
    weights[j] = 1;
    slopes[j] = 0;
    for (int m = 0; m < count; m++) {
      if (m == j) continue;
      const double scale = 1 / (nodes[j] - nodes[m]);
      slopes[j] = (slopes[j] * (x - nodes[m]) + weights[j]) * scale;
      weights[j] *= (x - nodes[m]) * scale;
    }
  }
}
