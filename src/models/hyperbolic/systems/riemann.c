// Osher, SIAM J. Numer. Anal. 21 (1984) 217: the solution is where f(u) - speed u is least between the two states if
// they rise, and greatest if they fall.
#include "models/hyperbolic/systems/scalar.h"

#include <math.h>

enum { PANELS = 16, ZOOMS = 8, MOST_SAMPLES = PANELS + 3 };

typedef struct {
  const HypEquation *equation;
  double speed, sign;
} Objective;

typedef struct {
  double u, value;
} Sample;

static void evaluate(const Objective *objective, int n, const double *u, double *values) {
  hyp_scalar_evaluate(objective->equation, 0, n, u, &(HypSites){0}, values);
  for (int i = 0; i < n; i++) values[i] = objective->sign * (values[i] - objective->speed * u[i]);
}

// Each round narrows the bracket eightfold, until rounding hides the difference.
static Sample zoom(const Objective *objective, double from, double to) {
  double u[PANELS + 1], values[PANELS + 1];
  int best = 0;
  for (int round = 0; round < ZOOMS; round++) {
    for (int i = 0; i <= PANELS; i++) u[i] = i < PANELS ? from + (to - from) * i / PANELS : to;
    evaluate(objective, PANELS + 1, u, values);
    best = 0;
    for (int i = 1; i <= PANELS; i++) best = values[i] < values[best] ? i : best;
    from = u[best - (best > 0)], to = u[best + (best < PANELS)];
  }
  return (Sample){u[best], values[best]};
}

// Every dip among the samples is followed. One sample close to each end tells whether the end itself is the dip.
static double search(const HypEquation *equation, double left, double right, double speed) {
  const Objective objective = {equation, speed, left < right ? 1 : -1};
  const int last = MOST_SAMPLES - 1;
  double u[MOST_SAMPLES] = {left, left + 1e-5 * (right - left)}, values[MOST_SAMPLES];
  for (int i = 1; i < PANELS; i++) u[i + 1] = left + (right - left) * i / PANELS;
  u[last - 1] = right - 1e-5 * (right - left), u[last] = right;
  evaluate(&objective, MOST_SAMPLES, u, values);
  for (int i = 0; i <= last; i++)
    if (!isfinite(values[i])) return NAN;
  Sample best = values[0] <= values[last] ? (Sample){left, values[0]} : (Sample){right, values[last]};
  for (int i = 1; i < last; i++) {
    if (values[i] >= values[i - 1] || values[i] > values[i + 1]) continue;
    const Sample dip = zoom(&objective, u[i - 1], u[i + 1]);
    if (dip.value < best.value) best = dip;
  }
  return best.u;
}

double hyp_riemann_value(const HypEquation *equation, double left, double right, double speed) {
  if (left == right) return left;
  if (equation->system == &hyp_scalar_law) return search(equation, left, right, speed);
  if (equation->system == &hyp_burgers && left < right) return hyp_min(hyp_max(speed, left), right);
  double jump_speed = 0.5 * (left + right);
  if (equation->system == &hyp_advection) hyp_scalar_evaluate(equation, 0, 1, NULL, &(HypSites){0}, &jump_speed);
  return speed < jump_speed ? left : right;
}
