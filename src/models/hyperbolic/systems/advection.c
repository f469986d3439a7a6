// Linear advection in conservation form, u_t + div(a u) = 0, with a velocity field a(x, t).
#include "models/hyperbolic/systems/scalar.h"

#include <math.h>

static void exact_flux(const HypEquation *equation, int axis, int n, const double *u, const HypSites *sites,
                       double *f) {
  hyp_scalar_evaluate(equation, axis, n, NULL, sites, f);
  for (int i = 0; i < n; i++) f[i] *= u[i];
}

static void speeds(const HypEquation *equation, int n, HypRows primitive, const HypSites *sites, HypRows result) {
  (void)primitive;
  for (int d = 0; d < equation->dimensions; d++) {
    double *speed = hyp_row(result, d);
    hyp_scalar_evaluate(equation, d, n, NULL, sites, speed);
    for (int i = 0; i < n; i++) speed[i] = fabs(speed[i]);
  }
}

// For a linear law every kind of flux is the upwind one.
static void flux(const HypEquation *equation, HypFlux kind, int axis, int n, HypRows left, HypRows right,
                 const HypSites *sites, HypRows result) {
  double a[HYP_BATCH];
  (void)kind;
  hyp_scalar_evaluate(equation, axis, n, NULL, sites, a);
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) result.values[i] = hyp_max(0, a[i]) * left.values[i] + hyp_min(0, a[i]) * right.values[i];
}

const HypSystem hyp_advection = {
    .name = "advection", SCALAR_LOOPS, .exact_flux = exact_flux, .speeds = speeds, .flux = flux};
