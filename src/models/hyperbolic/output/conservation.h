// Conserved totals, how far they have drifted, and the work done, on any mesh.
#pragma once

#include "models/hyperbolic/input/settings.h"

// The totals cost a pass over the solution, so they are not taken at every step.
enum { STEPS_PER_AUDIT = 16 };

// Where second order gave way to keep density and pressure positive.
enum { FALLBACK_RECONSTRUCTION, FALLBACK_PREDICTION, FALLBACK_FLUX, FALLBACK_KINDS };

// The accounts of a run, the same on every rank. A scheme adds to the first group; the model keeps the second.
typedef struct {
  double inflow[HYP_MAX_WIDTH]; // of each conserved total, through the sides and from sources
  double cell_time;             // the integral over time of the cells kept
  int64_t cell_steps, repeated_steps, fallbacks[FALLBACK_KINDS];

  double initial[HYP_MAX_WIDTH];
  double largest[HYP_MAX_WIDTH]; // integral of the magnitude
  double drift[HYP_MAX_WIDTH];   // the worst so far
} Ledger;

typedef struct {
  double totals[HYP_MAX_WIDTH], magnitudes[HYP_MAX_WIDTH];
  double volume;
} HypTotals;

void hyp_enter_totals(const HypEquation *equation, HypTotals totals, Ledger *ledger);
// These two give the results before and after those of the mesh.
void hyp_report_drift(const HypEquation *equation, const HypTotals *totals, Ledger ledger, FoveaReport *report);
void hyp_report_accounts(const HypEquation *equation, const HypTotals *totals, const Ledger *ledger,
                         FoveaReport *report);
PetscErrorCode hyp_persist_ledger(const HypEquation *equation, Ledger *ledger, FoveaStore *store);
