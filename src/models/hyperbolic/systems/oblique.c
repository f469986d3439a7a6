// A system's fluxes and speeds for cells of any shape.
#include "models/hyperbolic/systems/scalar.h"

#include <math.h>

enum { PANELS = 8 };

// Householder's reflection that swaps the normal with the farther end of the x axis, then a flip to its positive end.
// A flow's equations keep their form under both.
HYP_INLINE void turn(int dimensions, bool back, int n, HypRows normals, const double *scales, HypRows state) {
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) {
    const double sign = copysign(1, normals.values[i]), lead = normals.values[i] + sign;
    const double first = hyp_row(state, 1)[i] * (back ? -sign : 1);
    double along = lead * first;
    for (int d = 1; d < dimensions; d++) along += hyp_row(normals, d)[i] * hyp_row(state, 1 + d)[i];
    along *= scales[i];
    hyp_row(state, 1)[i] = (first - along * lead) * (back ? 1 : -sign);
    for (int d = 1; d < dimensions; d++) hyp_row(state, 1 + d)[i] -= along * hyp_row(normals, d)[i];
  }
}

HYP_INLINE void flow_across(int dimensions, const HypEquation *equation, HypFlux kind, int n, HypRows left,
                            HypRows right, HypRows normals) {
  double scales[HYP_BATCH];
  for (int i = 0; i < n; i++) scales[i] = 1 / (1 + fabs(normals.values[i]));
  turn(dimensions, false, n, normals, scales, left);
  turn(dimensions, false, n, normals, scales, right);
  equation->system->flux(equation, kind, 0, n, left, right, NULL, left);
  turn(dimensions, true, n, normals, scales, left);
}

// The flux is the same along every axis. Where the normal runs against it, the states trade places.
static void burgers_across(const HypEquation *equation, HypFlux kind, int n, HypRows left, HypRows right,
                           HypRows normals) {
  double along[HYP_BATCH] = {0};
  for (int d = 0; d < equation->dimensions; d++)
    for (int i = 0; i < n; i++) along[i] += hyp_row(normals, d)[i];
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) {
    const double l = left.values[i], r = right.values[i];
    left.values[i] = along[i] < 0 ? r : l;
    right.values[i] = along[i] < 0 ? l : r;
  }
  equation->system->flux(equation, kind, 0, n, left, right, NULL, left);
  for (int i = 0; i < n; i++) left.values[i] *= along[i];
}

void hyp_flux_across(const HypEquation *equation, HypFlux kind, int n, HypRows left, HypRows right,
                     const HypSites *sites) {
  if (equation->laws[0])
    equation->system->flux(equation, kind, 0, n, left, right, sites, left);
  else if (!equation->system->flow)
    burgers_across(equation, kind, n, left, right, sites->normals);
  else if (equation->dimensions == 2)
    flow_across(2, equation, kind, n, left, right, sites->normals);
  else
    flow_across(3, equation, kind, n, left, right, sites->normals);
}

// The steepest of the flux's chords. A range too narrow for that grows towards zero, where a formula is likelier to
// have a value.
static void steepest_chord(const HypEquation *equation, int axis, int n, const double *least, const double *most,
                           const HypSites *sites, double *speeds) {
  double from[HYP_BATCH], width[HYP_BATCH], u[HYP_BATCH], f[2][HYP_BATCH];
  for (int i = 0; i < n; i++) {
    const double narrowest = hyp_max(1e-6 * hyp_max(fabs(least[i]), fabs(most[i])), 1e-100);
    from[i] = least[i] > 0 ? most[i] : least[i];
    width[i] = hyp_max(most[i] - least[i], narrowest) * (least[i] > 0 ? -1.0 : 1.0) / PANELS;
    speeds[i] = 0;
  }
  hyp_scalar_evaluate(equation, axis, n, from, sites, f[0]);
  for (int panel = 1; panel <= PANELS; panel++) {
    for (int i = 0; i < n; i++) u[i] = from[i] + panel * width[i];
    hyp_scalar_evaluate(equation, axis, n, u, sites, f[panel % 2]);
    for (int i = 0; i < n; i++) speeds[i] = hyp_max(fabs(f[1][i] - f[0][i]), speeds[i]);
  }
  for (int i = 0; i < n; i++) speeds[i] /= fabs(width[i]);
}

void hyp_speeds_within(const HypEquation *equation, int n, HypRows least, HypRows most, const HypSites *sites,
                       HypRows speeds) {
  double largest[HYP_BATCH];
  if (equation->system == &hyp_scalar_law) {
    for (int d = 0; d < equation->dimensions; d++)
      steepest_chord(equation, d, n, least.values, most.values, sites, hyp_row(speeds, d));
    return;
  }
  for (int i = 0; i < n; i++) largest[i] = hyp_max(-least.values[i], most.values[i]);
  equation->system->speeds(equation, n, (HypRows){largest, HYP_BATCH}, sites, speeds);
}
