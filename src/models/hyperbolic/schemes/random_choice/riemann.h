// The exact solution of a Riemann problem, for a law of one variable whose flux need not be convex.
#pragma once

#include "models/hyperbolic/equation.h"

// The entropy solution on the ray x / t = speed. NaN if the flux has no value somewhere between the two states.
double hyp_riemann_value(const HypEquation *equation, double left, double right, double speed);
