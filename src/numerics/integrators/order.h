// What the quadrature conditions say of a Runge-Kutta method's order, before any tree is grown.
#pragma once

#include "numerics/integrators/tableau.h"

typedef struct {
  int least, most;
} OrderBounds;

OrderBounds tableau_order_bounds(const Tableau *tableau, const double *weights);
