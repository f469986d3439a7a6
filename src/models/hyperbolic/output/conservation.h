// Conserved totals, how far they have drifted, and the work done, on any mesh.
#pragma once

#include "models/hyperbolic/input/settings.h"

// Where second order gave way to keep density and pressure positive.
enum { FALLBACK_RECONSTRUCTION, FALLBACK_PREDICTION, FALLBACK_FLUX, FALLBACK_KINDS };

// These two are the same on every rank. A scheme adds to the counts and to the inflow.
typedef struct {
  double cell_time; // the integral over time of the cells kept
  int64_t cell_steps, repeated_steps, fallbacks[FALLBACK_KINDS];
} HypCounts;

typedef struct {
  double inflow[HYP_MAX_WIDTH]; // of each conserved total, through the sides and from sources
  double initial[HYP_MAX_WIDTH];
  double largest[HYP_MAX_WIDTH]; // integral of the magnitude
  double drift[HYP_MAX_WIDTH];   // the worst so far
} HypConservation;

typedef struct {
  double totals[HYP_MAX_WIDTH], magnitudes[HYP_MAX_WIDTH];
  double volume;
} HypTotals;

void hyp_conservation_update(const HypEquation *equation, HypTotals totals, HypConservation *conservation);
// These two give the results before and after those of the mesh.
void hyp_report_drift(const HypEquation *equation, const HypTotals *totals, HypConservation conservation,
                      FoveaReport *report);
void hyp_report_counts(const HypEquation *equation, const HypTotals *totals, const HypCounts *counts,
                       FoveaReport *report);
PetscErrorCode hyp_conservation_persist(const HypEquation *equation, HypConservation *conservation, HypCounts *counts,
                                        FoveaStore *store);
