// A law whose flux the user typed. It need not be convex, so what lies between two states is found by sampling.
#include "models/hyperbolic/systems/scalar.h"

#include <float.h>
#include <math.h>

enum { PANELS = 4, PROBES = 33 };

// Raises the speeds to |f'| at u, by a difference that stays within [least, most] if that is not too narrow.
static void raise_speeds(const HypEquation *equation, int axis, int n, const double *u, double least, double most,
                         const HypSites *sites, double *speeds) {
  const double step = hyp_max(1e-6 * hyp_max(fabs(least), fabs(most)), 1e-100), middle = 0.5 * (least + most);
  double near[HYP_BATCH], f[HYP_BATCH], f_near[HYP_BATCH];
  for (int i = 0; i < n; i++) near[i] = u[i] + (u[i] > middle || (least == most && u[i] > 0) ? -step : step);
  hyp_scalar_evaluate(equation, axis, n, u, sites, f);
  hyp_scalar_evaluate(equation, axis, n, near, sites, f_near);
  for (int i = 0; i < n; i++) speeds[i] = hyp_max(fabs(f_near[i] - f[i]) / step, speeds[i]);
}

// The fastest wave may belong to a value that no cell holds, so each point also tries one from the points' range.
static void speeds(const HypEquation *equation, int n, HypRows primitive, const HypSites *sites, HypRows result) {
  const double *u = primitive.values;
  const int probes = n < PROBES ? n : PROBES;
  double least = u[0], most = u[0], between[HYP_BATCH];
  for (int i = 0; i < n; i++) least = hyp_min(least, u[i]), most = hyp_max(most, u[i]);
  for (int i = 0; i < n; i++) between[i] = least + (most - least) * (i % probes + 0.5) / probes;
  for (int d = 0; d < equation->dimensions; d++) {
    double *speed = hyp_row(result, d);
    for (int i = 0; i < n; i++) speed[i] = 0;
    raise_speeds(equation, d, n, u, least, most, sites, speed);
    raise_speeds(equation, d, n, between, least, most, sites, speed);
  }
}

// What f does on the way from the left state to the right one. Slopes are per whole way.
typedef struct {
  double first[HYP_BATCH], last[HYP_BATCH], least[HYP_BATCH], most[HYP_BATCH], variation[HYP_BATCH];
  double least_slope[HYP_BATCH], most_slope[HYP_BATCH];
} Path;

// Goes one panel further, through its middle and the turning point of its parabola.
static void extend(const HypEquation *equation, int axis, int n, const double *left, const double *right,
                   const HypSites *sites, int panel, Path *path) {
  double u[HYP_BATCH], middle[HYP_BATCH], end[HYP_BATCH], turn[HYP_BATCH], offset[HYP_BATCH];
  for (int i = 0; i < n; i++) u[i] = left[i] + (right[i] - left[i]) * ((panel + 0.5) / PANELS);
  hyp_scalar_evaluate(equation, axis, n, u, sites, middle);
  for (int i = 0; i < n; i++) u[i] = right[i] - (right[i] - left[i]) * ((PANELS - 1.0 - panel) / PANELS);
  hyp_scalar_evaluate(equation, axis, n, u, sites, end);
  int64_t turns = 0;
  for (int i = 0; i < n; i++) {
    const double slope = 0.5 * (end[i] - path->last[i]), bend = (end[i] + path->last[i]) - 2 * middle[i];
    const bool inside = fabs(slope) < fabs(bend);
    turns += inside;
    offset[i] = inside ? -slope / bend : 0;
    u[i] = left[i] + (right[i] - left[i]) * ((panel + 0.5 + 0.5 * offset[i]) / PANELS);
    path->least_slope[i] = hyp_min(path->least_slope[i], 2 * PANELS * (slope - fabs(bend)));
    path->most_slope[i] = hyp_max(path->most_slope[i], 2 * PANELS * (slope + fabs(bend)));
  }
  if (turns) hyp_scalar_evaluate(equation, axis, n, u, sites, turn);
  const double *turning = turns ? turn : middle;
  for (int i = 0; i < n; i++) {
    const double a = offset[i] < 0 ? turning[i] : middle[i], b = offset[i] < 0 ? middle[i] : turning[i];
    path->least[i] = hyp_min(hyp_min(path->least[i], end[i]), hyp_min(a, b));
    path->most[i] = hyp_max(hyp_max(path->most[i], end[i]), hyp_max(a, b));
    path->variation[i] += fabs(a - path->last[i]) + fabs(b - a) + fabs(end[i] - b);
    path->last[i] = end[i];
  }
}

static double point_flux(HypFlux kind, const Path *path, int i, bool rising) {
  const double fl = path->first[i], fr = path->last[i], mean = 0.5 * (fl + fr), sign = rising ? 1 : -1;
  const double slow = rising ? path->least_slope[i] : -path->most_slope[i];
  const double fast = rising ? path->most_slope[i] : -path->least_slope[i];
  const bool sonic = slow < 0 && fast > 0;
  switch (kind) {
  case FLUX_GODUNOV: return rising ? path->least[i] : path->most[i];
  case FLUX_ENGQUIST_OSHER: return mean - 0.5 * sign * path->variation[i];
  case FLUX_RUSANOV: return mean - 0.5 * sign * hyp_max(-slow, fast);
  case FLUX_ROE: return mean - 0.5 * sign * (sonic ? hyp_max(-slow, fast) : fabs(fr - fl));
  default: return sonic ? (fast * fl - slow * fr + sign * slow * fast) / (fast - slow) : fast > 0 ? fl : fr;
  }
}

static void flux(const HypEquation *equation, HypFlux kind, int axis, int n, HypRows left, HypRows right,
                 const HypSites *sites, HypRows result) {
  Path path;
  hyp_scalar_evaluate(equation, axis, n, left.values, sites, path.first);
  for (int i = 0; i < n; i++) {
    path.last[i] = path.least[i] = path.most[i] = path.first[i];
    path.variation[i] = path.least_slope[i] = path.most_slope[i] = 0;
  }
  for (int panel = 0; panel < PANELS; panel++)
    extend(equation, axis, n, left.values, right.values, sites, panel, &path);
  for (int i = 0; i < n; i++) {
    // The variation passes on a NaN that minima and maxima would drop.
    const double f = point_flux(kind, &path, i, left.values[i] <= right.values[i]);
    result.values[i] = path.variation[i] <= DBL_MAX ? f : NAN;
  }
}

const HypSystem hyp_scalar_law = {
    .name = "scalar", SCALAR_LOOPS, .exact_flux = hyp_scalar_evaluate, .speeds = speeds, .flux = flux};
