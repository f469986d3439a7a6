#include "models/black_scholes/roots.h"

#include <math.h>

// Regula falsi after Anderson and Bjorck, which needs few steps because a switch is nearly linear over a cell.
static void find_root(const BsLine *line, int k, const BsCut *left, const BsCut *right, BsCut *root) {
  double a = left->x, b = right->x, fa = left->switches[k], fb = right->switches[k];
  for (int iteration = 0; iteration < 100; iteration++) {
    const double secant = b - fb * (b - a) / (fb - fa);
    root->x = isfinite(secant) && iteration < 40 ? secant : 0.5 * (a + b);
    line->trace(line->context, root->x, root->switches);
    const double f = root->switches[k];
    if (fabs(f * (b - a)) <= line->tolerance * fabs(fb - fa) || fabs(b - a) <= line->tolerance) return;
    if ((f > 0) != (fb > 0))
      a = b, fa = fb;
    else
      fa *= f / fb < 1 ? 1 - f / fb : 0.5;
    b = root->x, fb = f;
  }
}

// Inner switches come first, so an outer one that turns back at an inner kink is seen on both sides of it.
int bs_find_roots(const BsLine *line, double from, double to, double *roots) {
  BsCut cuts[BS_MAX_CUTS + 2], *order[BS_MAX_CUTS + 2] = {&cuts[0], &cuts[1]};
  int count = 2;
  cuts[0].x = from, cuts[1].x = to;
  for (int c = 0; c < 2; c++) line->trace(line->context, cuts[c].x, cuts[c].switches);
  for (int k = 0; k <= BS_MAX_SWITCHES && line->switches >> k; k++)
    for (int c = count - 2; c >= 0 && count < BS_MAX_CUTS + 2 && line->switches >> k & 1; c--) {
      if ((order[c]->switches[k] > 0) == (order[c + 1]->switches[k] > 0)) continue;
      find_root(line, k, order[c], order[c + 1], &cuts[count]);
      for (int later = count; later > c + 1; later--) order[later] = order[later - 1];
      order[c + 1] = &cuts[count++];
    }
  for (int c = 1; c < count - 1; c++) roots[c - 1] = order[c]->x;
  return count - 2;
}
