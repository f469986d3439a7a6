#include "models/method/window.h"

// Holds the origin and the locus. Of a locus that runs off to infinity, it holds the part that the middle angles give.
Domain method_window_of_integrator(MethodIntegratorFacts *facts) {
  double left[2] = {0}, right[2] = {0}, top[2] = {0}; // of the middle angles, and of all
  for (int i = 0; i < LOCUS_ANGLES; i++) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const double angle = locus_angle(i);
    const int count = region_locus(&facts->region, angle, points);
    for (int k = 0; k < count; k++) {
      if (points[k].noise > 0.1 * wide_abs(points[k].at)) continue;
      for (int all = fabs(fabs(angle) - M_PI_2) > 0.8; all < 2; all++) {
        left[all] = fmin(left[all], (double)creall(points[k].at));
        right[all] = fmax(right[all], (double)creall(points[k].at));
        top[all] = fmax(top[all], fabs((double)cimagl(points[k].at)));
      }
    }
  }
  const int all = fmax(right[1] - left[1], top[1]) < 12 * fmax(right[0] - left[0], top[0]);
  const double limit = intervals_limit(&facts->stability.real);
  if (isfinite(limit)) left[all] = fmin(left[all], -limit);
  double size = fmax(right[all] - left[all], 2 * top[all]);
  if (size == 0) size = 4;
  const double half_width = fmax(0.62 * (right[all] - left[all]), 0.5 * size),
               half_height = fmax(1.2 * top[all], 0.1 * size);
  const double middle = (left[all] + right[all]) / 2;
  return (Domain){2, {middle - half_width, -half_height}, {middle + half_width, half_height}};
}

Domain method_window_of_stencil(const MethodStencilFacts *facts, double courant) {
  double reach = 0;
  for (int side = 0; side < 2; side++) {
    const Intervals *stable = side ? &facts->positive : &facts->negative;
    for (int i = 0; i < stable->count; i++)
      reach = fmax(reach, isfinite(stable->to[i]) ? stable->to[i] : stable->from[i]);
  }
  const double top = fmax(reach > 0 ? 1.6 * reach : 4, 1.2 * courant);
  return (Domain){2, {0, fmin(facts->negative.count ? -top : 0, 1.2 * courant)}, {M_PI, top}};
}
