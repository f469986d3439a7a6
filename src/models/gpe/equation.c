// Where the terms are not smooth. A step across a quench would have to shrink to the tolerance, so steps land on it.
#include "models/gpe/equation.h"

#include "formula/kinks.h"

enum { LOOKS = 8 }; // for a kink, over the two steps ahead

// With NaN for the place, a switch that depends on it is NaN.
bool gpe_terms_jump_in_space(const GpeTerms *terms) {
  for (int j = 0; j < terms->potential_count; j++) {
    if (!fovea_formula_jumps(terms->potentials[j])) continue;
    const int count = fovea_formula_switches(terms->potentials[j]);
    double switches[count];
    fovea_formula_trace(terms->potentials[j], (double[VARIABLES]){NAN, NAN, NAN, 0}, switches);
    for (int i = 0; i < count; i++)
      if (isnan(switches[i])) return true;
  }
  return false;
}

// A kink that moves through space is at no one time, and is left out.
static double next_kink(const FoveaFormula *formula, int time, double from, double to) {
  if (!fovea_formula_uses(formula, time)) return INFINITY;
  double variables[VARIABLES] = {NAN, NAN, NAN, NAN};
  const KinkLine line = kink_line(formula, variables, time);
  Kink kink;
  return kink_next(&line, (KinkScan){from, to, LOOKS}, from, &kink) ? kink.before : INFINITY;
}

double gpe_terms_next_kink(const GpeTerms *terms, int components, double from, double to) {
  double first = next_kink(terms->rotation, 0, from, to);
  for (int j = 0; j < terms->potential_count; j++) first = fmin(first, next_kink(terms->potentials[j], TIME, from, to));
  for (int j = 0; j < components; j++)
    for (int k = j; k < components; k++) first = fmin(first, next_kink(terms->interactions[j][k], 0, from, to));
  return first;
}
