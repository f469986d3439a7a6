#include "models/hyperbolic/output/conservation.h"

#include <math.h>

// A total that stays zero holds only rounding, so momentum is weighed against at least a hundredth of mass times the
// speed of sound.
static void guard_momentum(const HypEquation *equation, HypTotals *totals) {
  double mean[HYP_MAX_WIDTH], primitive[HYP_MAX_WIDTH], scales[HYP_MAX_WIDTH];
  for (int c = 0; c < equation->width; c++) mean[c] = totals->totals[c] / totals->volume;
  for (int d = 0; d < equation->dimensions; d++) mean[1 + d] = 0;
  equation->system->to_primitive(equation, 1, mean, (HypRows){primitive, 1});
  equation->system->scales(equation, 1, (HypRows){primitive, 1}, (HypRows){scales, 1});
  for (int c = 1; c <= equation->dimensions; c++)
    totals->magnitudes[c] = fmax(totals->magnitudes[c], 0.01 * totals->totals[0] * scales[c]);
}

void hyp_enter_totals(const HypEquation *equation, HypTotals totals, Ledger *ledger) {
  if (equation->system->flow) guard_momentum(equation, &totals);
  for (int c = 0; c < equation->width; c++) {
    ledger->largest[c] = fmax(ledger->largest[c], totals.magnitudes[c]);
    ledger->drift[c] = fmax(ledger->drift[c], fabs(totals.totals[c] - ledger->initial[c] - ledger->inflow[c]));
  }
}

void hyp_report_drift(const HypEquation *equation, const HypTotals *totals, Ledger ledger, FoveaReport *report) {
  double error = 0;
  hyp_enter_totals(equation, *totals, &ledger);
  for (int c = 0; c < equation->width; c++)
    if (ledger.largest[c] > 0) error = fmax(error, ledger.drift[c] / ledger.largest[c]);
  fovea_report_series(report, "conservation_error", NULL, error);
}

void hyp_report_accounts(const HypEquation *equation, const HypTotals *totals, const Ledger *ledger,
                         FoveaReport *report) {
  static const char *const names[] = {"fallbacks.reconstruction", "fallbacks.prediction", "fallbacks.flux"};
  char name[48];
  fovea_report_integer(report, "cell_steps", ledger->cell_steps);
  fovea_report_integer(report, "repeated_steps", ledger->repeated_steps);
  for (int f = 0; f < FALLBACK_KINDS; f++) fovea_report_integer(report, names[f], ledger->fallbacks[f]);
  if (ledger->fallbacks[FALLBACK_RECONSTRUCTION] || ledger->fallbacks[FALLBACK_PREDICTION] ||
      ledger->fallbacks[FALLBACK_FLUX])
    fovea_report_note(report, "Some cells fell back to first order to stay positive; results.fallbacks counts them.");
  for (int c = 0; c < equation->width; c++) {
    snprintf(name, sizeof name, "totals.%s", hyp_variable(equation, c).conserved);
    fovea_report_series(report, name, NULL, totals->totals[c]);
  }
}

PetscErrorCode hyp_persist_ledger(const HypEquation *equation, Ledger *ledger, FoveaStore *store) {
  const FoveaArray per_variable = {FOVEA_REAL, {equation->width}, .replicated = true};
  PetscCall(fovea_store_real(store, "cell_time", &ledger->cell_time));
  PetscCall(fovea_store_integer(store, "cell_steps", &ledger->cell_steps));
  PetscCall(fovea_store_integer(store, "repeated_steps", &ledger->repeated_steps));
  PetscCall(fovea_store_array(store, "fallbacks", &(FoveaArray){FOVEA_INT64, {FALLBACK_KINDS}, .replicated = true},
                              ledger->fallbacks));
  PetscCall(fovea_store_array(store, "inflow", &per_variable, ledger->inflow));
  PetscCall(fovea_store_array(store, "initial_totals", &per_variable, ledger->initial));
  PetscCall(fovea_store_array(store, "largest_magnitudes", &per_variable, ledger->largest));
  PetscCall(fovea_store_array(store, "drift", &per_variable, ledger->drift));
  return PETSC_SUCCESS;
}
