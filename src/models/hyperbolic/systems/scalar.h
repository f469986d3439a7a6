// What the laws of one variable, u_t + div f(u, x, t) = 0, have in common.
#pragma once

#include "models/hyperbolic/reconstruction/limiter.h"

void hyp_scalar_to_primitive(const HypEquation *equation, ptrdiff_t n, const double *cells, HypRows primitive);
void hyp_scalar_to_conserved(const HypEquation *equation, ptrdiff_t n, HypRows primitive, double *cells);
bool hyp_scalar_physical(const HypEquation *equation, ptrdiff_t n, const double *cells);
void hyp_scalar_reconstruct(const HypEquation *equation, const HypReconstruction *job);
void hyp_scalar_drift(const HypEquation *equation, const HypDrift *job);
// Evaluates the equation's formula for an axis, or along the sites' normals. `u` may be NULL if the formula cannot name
// it.
void hyp_scalar_evaluate(const HypEquation *equation, int axis, int n, const double *u, const HypSites *sites,
                         double *results);
// riemann.c. The entropy solution of a Riemann problem on the ray x / t = speed. The flux need not be convex, and the
// result is NaN if it has no value somewhere between the two states.
double hyp_riemann_value(const HypEquation *equation, double left, double right, double speed);

#define SCALAR_LOOPS                                                                                                   \
  .quantities = {{"u", "u"}}, .to_primitive = hyp_scalar_to_primitive, .to_conserved = hyp_scalar_to_conserved,        \
  .physical = hyp_scalar_physical, .reconstruct = hyp_scalar_reconstruct, .drift = hyp_scalar_drift
