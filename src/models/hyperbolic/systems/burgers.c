// Burgers' equation, with the flux u^2 / 2 along every axis.
#include "models/hyperbolic/systems/scalar.h"

#include <float.h>
#include <math.h>

static void exact_flux(const HypEquation *equation, int axis, int n, const double *u, const HypSites *sites,
                       double *f) {
  (void)equation, (void)axis, (void)sites;
  for (int i = 0; i < n; i++) f[i] = 0.5 * u[i] * u[i];
}

static void speeds(const HypEquation *equation, int n, HypRows primitive, const HypSites *sites, HypRows result) {
  (void)sites;
  for (int d = 0; d < equation->dimensions; d++)
    for (int i = 0; i < n; i++) hyp_row(result, d)[i] = fabs(primitive.values[i]);
}

HYP_INLINE double point_flux(HypFlux kind, double l, double r) {
  const double rightward = hyp_max(l, 0), leftward = hyp_min(r, 0), mean = 0.25 * (l * l + r * r);
  const double slow = hyp_min(l, leftward), fast = hyp_max(r, rightward);
  switch (kind) {
  case FLUX_GODUNOV: return 0.5 * hyp_max(rightward * rightward, leftward * leftward);
  case FLUX_ENGQUIST_OSHER: return 0.5 * (rightward * rightward + leftward * leftward);
  case FLUX_RUSANOV: return mean - 0.5 * hyp_max(fabs(l), fabs(r)) * (r - l);
  // Roe's speed is the shock's, which vanishes in a transonic fan; there the fan's half width stands in.
  case FLUX_ROE: return mean - 0.25 * hyp_max(fabs(l + r), l < 0 && r > 0 ? r - l : 0) * (r - l);
  default: return (0.5 * (fast * l * l - slow * r * r) + slow * fast * (r - l)) / hyp_max(fast - slow, DBL_MIN);
  }
}

HYP_INLINE void flux_loop(HypFlux kind, int n, const double *left, const double *right, double *f) {
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) f[i] = point_flux(kind, left[i], right[i]);
}

static void flux(const HypEquation *equation, HypFlux kind, int axis, int n, HypRows left, HypRows right,
                 const HypSites *sites, HypRows f) {
  (void)equation, (void)axis, (void)sites;
  switch (kind) {
  case FLUX_HLLC: flux_loop(FLUX_HLLC, n, left.values, right.values, f.values); break;
  case FLUX_ROE: flux_loop(FLUX_ROE, n, left.values, right.values, f.values); break;
  case FLUX_RUSANOV: flux_loop(FLUX_RUSANOV, n, left.values, right.values, f.values); break;
  case FLUX_GODUNOV: flux_loop(FLUX_GODUNOV, n, left.values, right.values, f.values); break;
  case FLUX_ENGQUIST_OSHER: flux_loop(FLUX_ENGQUIST_OSHER, n, left.values, right.values, f.values); break;
  }
}

const HypSystem hyp_burgers = {
    .name = "burgers", SCALAR_LOOPS, .exact_flux = exact_flux, .speeds = speeds, .flux = flux};
