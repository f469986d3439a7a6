#include "models/hyperbolic/schemes/formulas.h"

#include <float.h>
#include <math.h>

static void record_fault(const HypEquation *equation, const HypGivenState *state, int k, double value,
                         const HypSites *sites, int point, Fault *fault) {
  const double time = sites->at[3].values[0];
  double position[3];
  for (int d = 0; d < equation->dimensions; d++) position[d] = sites->at[d].values[point * sites->at[d].stride];
  fault_note(fault, "%s.%s: is %g at %s%s; make it %s everywhere", state->key, hyp_variable(equation, k).primitive_key,
             isnan(value) ? NAN : value, phrase_of_position(equation->dimensions, position).chars,
             time > 0 ? phrase(", t = %.6g", time).chars : "", isfinite(value) ? "positive" : "finite");
}

void hyp_evaluate_state(const HypEquation *equation, const HypGivenState *state, int n, const HypSites *sites,
                        HypRows primitive, Fault *fault) {
  for (int k = 0; k < equation->width; k++) {
    const double floor = equation->positive[k] ? 0 : -INFINITY;
    double *row = hyp_row(primitive, k);
    int64_t good = 0;
    if (state->formulas[k])
      fovea_formula_evaluate(state->formulas[k], sites->at, (size_t)n, row);
    else
      memset(row, 0, (size_t)n * sizeof *row);
    for (int i = 0; i < n; i++) good += (row[i] > floor) & (row[i] <= DBL_MAX);
    for (int i = 0; good < n && !fault_found(fault); i++)
      if (!(row[i] > floor && row[i] <= DBL_MAX)) record_fault(equation, state, k, row[i], sites, i, fault);
  }
}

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

// A difference moves a variable by this share of its size, near the root of the rounding error. One that may be zero
// has at least the second share of the batch's largest as its size; that floor is empirical.
static const double NUDGE = 1e-7, LEAST_SIZE = 1e-3;

// The lesser of the two one-sided slopes passes over a jump.
double hyp_source_stiffness(const HypSettings *settings, int k, int n, double *cells, const HypSites *sites,
                            const double *rates) {
  const HypEquation *equation = &settings->equation;
  double nudged[HYP_BATCH_REALS], kept[HYP_BATCH], moved[2][HYP_BATCH], size = DBL_MIN, most = 0;
  for (int i = 0; i < n; i++) kept[i] = cells[i * equation->width + k], size = hyp_max(fabs(kept[i]), size);
  const double floor = equation->positive[k] ? 0 : LEAST_SIZE * size;
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < n; i++)
      cells[i * equation->width + k] = kept[i] + (side ? NUDGE : -NUDGE) * (fabs(kept[i]) + floor);
    equation->system->to_primitive(equation, n, cells, (HypRows){nudged, HYP_BATCH});
    hyp_evaluate_source(settings, k, n, (HypRows){nudged, HYP_BATCH}, sites, moved[side]);
  }
  for (int i = 0; i < n; i++) {
    const double change = hyp_min(fabs(moved[0][i] - rates[i]), fabs(moved[1][i] - rates[i]));
    // A change within the rounding of the rate does not count.
    most = hyp_max((change - 64 * DBL_EPSILON * fabs(rates[i])) / (NUDGE * (fabs(kept[i]) + floor)), most);
    cells[i * equation->width + k] = kept[i];
  }
  return most;
}
