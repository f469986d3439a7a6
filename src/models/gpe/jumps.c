// Finds where terms are not smooth. A step across a quench would have to shrink to the tolerance, so steps land on it.
#include "models/gpe/trap.h"

#include <math.h>

enum { SCANS = 8 };

// A formula's switches at time t; one that is not the same all over the box reads as NaN.
static void trace(const FoveaFormula *formula, const SpectralBox *box, double t, double *switches) {
  const int count = fovea_formula_switches(formula);
  double at[VARIABLES] = {box ? 0 : t, 0, 0, t}, elsewhere[count];
  for (int axis = 0; box && axis < box->dimensions; axis++)
    at[axis] = 0.37 * box->lower[axis] + 0.63 * box->upper[axis];
  fovea_formula_trace(formula, at, switches);
  if (!box) return;
  for (int axis = 0; axis < box->dimensions; axis++)
    at[axis] -= (0.21 + 0.11 * axis) * (box->upper[axis] - box->lower[axis]);
  fovea_formula_trace(formula, at, elsewhere);
  for (int i = 0; i < count; i++)
    if (switches[i] != elsewhere[i]) switches[i] = NAN;
}

bool terms_jump_in_space(const Terms *terms, const SpectralBox *box) {
  for (int j = 0; j < terms->potential_count; j++) {
    const FoveaFormula *formula = terms->potentials[j];
    if (!fovea_formula_jumps(formula)) continue;
    const int count = fovea_formula_switches(formula);
    double switches[count];
    trace(formula, box, 0, switches);
    for (int i = 0; i < count; i++)
      if (isnan(switches[i])) return true;
  }
  return false;
}

static bool has_switched(const FoveaFormula *formula, const SpectralBox *box, const double *before, double t) {
  const int count = fovea_formula_switches(formula);
  double now[count];
  trace(formula, box, t, now);
  for (int i = 0; i < count; i++)
    if (!isnan(before[i] + now[i]) && ((before[i] > 0) != (now[i] > 0) || (before[i] < 0) != (now[i] < 0))) return true;
  return false;
}

// Without a box, the formula is in t alone.
static double next_jump(const FoveaFormula *formula, const SpectralBox *box, double from, double to) {
  if (!fovea_formula_uses(formula, box ? TIME : 0) || !fovea_formula_switches(formula)) return INFINITY;
  double before[fovea_formula_switches(formula)], low = from, high = from;
  trace(formula, box, from, before);
  for (int scan = 1; !has_switched(formula, box, before, high); scan++) {
    if (scan > SCANS) return INFINITY;
    low = high;
    high = from + (to - from) * scan / SCANS;
  }
  for (;;) {
    const double middle = 0.5 * (low + high);
    if (middle <= low || middle >= high) return low;
    *(has_switched(formula, box, before, middle) ? &high : &low) = middle;
  }
}

double terms_next_jump(const Settings *settings, double from, double to) {
  const Terms *terms = &settings->terms;
  double first = next_jump(terms->rotation, NULL, from, to);
  for (int j = 0; j < terms->potential_count; j++)
    first = fmin(first, next_jump(terms->potentials[j], &settings->box, from, to));
  for (int j = 0; j < settings->components; j++)
    for (int k = j; k < settings->components; k++)
      first = fmin(first, next_jump(terms->interactions[j][k], NULL, from, to));
  return first;
}
