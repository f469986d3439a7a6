#include "models/hyperbolic/output/conservation.h"

#include <math.h>

// A total that stays zero holds only rounding, so momentum is weighed against at least this share of mass times the
// speed of sound. The share is an empirical floor.
static const double LEAST_MACH = 0.01;

static void guard_momentum(const HypEquation *equation, HypTotals *totals) {
  double mean[HYP_MAX_WIDTH], primitive[HYP_MAX_WIDTH], scales[HYP_MAX_WIDTH];
  for (int c = 0; c < equation->width; c++) mean[c] = totals->totals[c] / totals->volume;
  for (int d = 0; d < equation->dimensions; d++) mean[1 + d] = 0;
  equation->system->to_primitive(equation, 1, mean, (HypRows){primitive, 1});
  equation->system->scales(equation, 1, (HypRows){primitive, 1}, (HypRows){scales, 1});
  for (int c = 1; c <= equation->dimensions; c++)
    totals->magnitudes[c] = fmax(totals->magnitudes[c], LEAST_MACH * totals->totals[0] * scales[c]);
}

void hyp_conservation_update(const HypEquation *equation, HypTotals totals, HypConservation *conservation) {
  if (equation->system->flow) guard_momentum(equation, &totals);
  for (int c = 0; c < equation->width; c++) {
    conservation->largest[c] = fmax(conservation->largest[c], totals.magnitudes[c]);
    conservation->drift[c] =
        fmax(conservation->drift[c], fabs(totals.totals[c] - conservation->initial[c] - conservation->inflow[c]));
  }
}

void hyp_report_drift(const HypEquation *equation, const HypTotals *totals, HypConservation conservation,
                      FoveaReport *report) {
  double error = 0;
  hyp_conservation_update(equation, *totals, &conservation);
  for (int c = 0; c < equation->width; c++)
    if (conservation.largest[c] > 0) error = fmax(error, conservation.drift[c] / conservation.largest[c]);
  fovea_report_series(report, "conservation_error", NULL, error);
}

void hyp_report_counts(const HypEquation *equation, const HypTotals *totals, const HypCounts *counts,
                       FoveaReport *report) {
  static const char *const names[] = {"fallbacks.reconstruction", "fallbacks.prediction", "fallbacks.flux"};
  fovea_report_integer(report, "cell_steps", counts->cell_steps);
  fovea_report_integer(report, "repeated_steps", counts->repeated_steps);
  for (int f = 0; f < FALLBACK_KINDS; f++) fovea_report_integer(report, names[f], counts->fallbacks[f]);
  if (counts->fallbacks[FALLBACK_RECONSTRUCTION] || counts->fallbacks[FALLBACK_PREDICTION] ||
      counts->fallbacks[FALLBACK_FLUX])
    fovea_report_note(report, "Some cells fell back to first order to stay positive; results.fallbacks counts them.");
  for (int c = 0; c < equation->width; c++)
    fovea_report_series(report, phrase("totals.%s", hyp_variable(equation, c).conserved).chars, NULL,
                        totals->totals[c]);
}

PetscErrorCode hyp_conservation_persist(const HypEquation *equation, HypConservation *conservation, HypCounts *counts,
                                        FoveaStore *store) {
  const FoveaArray per_variable = {FOVEA_REAL, {equation->width}, .replicated = true};
  PetscCall(fovea_store_real(store, "cell_time", &counts->cell_time));
  PetscCall(fovea_store_integer(store, "cell_steps", &counts->cell_steps));
  PetscCall(fovea_store_integer(store, "repeated_steps", &counts->repeated_steps));
  PetscCall(fovea_store_array(store, "fallbacks", &(FoveaArray){FOVEA_INT64, {FALLBACK_KINDS}, .replicated = true},
                              counts->fallbacks));
  PetscCall(fovea_store_array(store, "inflow", &per_variable, conservation->inflow));
  PetscCall(fovea_store_array(store, "initial_totals", &per_variable, conservation->initial));
  PetscCall(fovea_store_array(store, "largest_magnitudes", &per_variable, conservation->largest));
  return fovea_store_array(store, "drift", &per_variable, conservation->drift);
}
