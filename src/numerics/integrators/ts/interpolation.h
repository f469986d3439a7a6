// The weights of the values at `nodes` in their polynomial at x. These serve every step, so they keep to doubles.
#pragma once

void ivp_interpolation_weights(int count, const double *nodes, double x, double *weights);
// Also those of its derivative.
void ivp_interpolation_slopes(int count, const double *nodes, double x, double *weights, double *slopes);
