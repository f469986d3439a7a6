#include "models/hyperbolic/schemes/formulas.h"

#include <float.h>
#include <math.h>

void hyp_evaluate_source(const HypSettings *settings, int k, int n, HypRows primitive, const HypSites *sites,
                         double *rates) {
  FoveaVariable variables[SOURCE_VARIABLES] = {sites->at[0], sites->at[1], sites->at[2], sites->at[3]};
  for (int v = 0; v < settings->equation.width; v++)
    variables[settings->sources.slots[v]] = (FoveaVariable){hyp_row(primitive, v), 1};
  if (settings->sources.formulas[k])
    fovea_formula_evaluate(settings->sources.formulas[k], variables, (size_t)n, rates);
  else
    memset(rates, 0, (size_t)n * sizeof *rates);
}

// The lesser of the two one-sided slopes passes over a jump.
double hyp_source_stiffness(const HypSettings *settings, int k, int n, double *cells, const HypSites *sites,
                            const double *rates) {
  const HypEquation *equation = &settings->equation;
  double nudged[HYP_MAX_WIDTH * HYP_BATCH], kept[HYP_BATCH], answers[2][HYP_BATCH], size = DBL_MIN, most = 0;
  for (int i = 0; i < n; i++) kept[i] = cells[i * equation->width + k], size = hyp_max(fabs(kept[i]), size);
  const double floor = equation->positive[k] ? 0 : 1e-3 * size;
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < n; i++)
      cells[i * equation->width + k] = kept[i] + (side ? 1e-7 : -1e-7) * (fabs(kept[i]) + floor);
    equation->system->to_primitive(equation, n, cells, (HypRows){nudged, HYP_BATCH});
    hyp_evaluate_source(settings, k, n, (HypRows){nudged, HYP_BATCH}, sites, answers[side]);
  }
  for (int i = 0; i < n; i++) {
    const double answer = hyp_min(fabs(answers[0][i] - rates[i]), fabs(answers[1][i] - rates[i]));
    // Rounding in the rate is no answer.
    most = hyp_max((answer - 64 * DBL_EPSILON * fabs(rates[i])) / (1e-7 * (fabs(kept[i]) + floor)), most);
    cells[i * equation->width + k] = kept[i];
  }
  return most;
}
