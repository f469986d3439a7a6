// What the laws of one variable, u_t + div f(u, x, t) = 0, have in common.
#pragma once

#include "models/hyperbolic/physics/limiter.h"

// Sets f to the exact flux along an axis, at no more than HYP_BATCH points.
typedef void ScalarFlux(const Equation *equation, int axis, int n, const double *u, const Sites *sites, double *f);

void hyp_scalar_to_primitive(const Equation *equation, ptrdiff_t n, const double *cells, Rows primitive);
void hyp_scalar_to_conserved(const Equation *equation, ptrdiff_t n, Rows primitive, double *cells);
bool hyp_scalar_physical(const Equation *equation, ptrdiff_t n, const double *cells);
void hyp_scalar_reconstruct(const Equation *equation, const Reconstruction *job, ScalarFlux *flux);
void hyp_scalar_drift(const Equation *equation, const Drift *job, ScalarFlux *flux);
// Evaluates the equation's formula for an axis, or along the sites' normals. `u` may be NULL if the formula cannot name
// it.
void hyp_scalar_evaluate(const Equation *equation, int axis, int n, const double *u, const Sites *sites,
                         double *results);

#define SCALAR_LOOPS                                                                                                   \
  .quantities = {{"u", "u"}}, .to_primitive = hyp_scalar_to_primitive, .to_conserved = hyp_scalar_to_conserved,        \
  .physical = hyp_scalar_physical
