// A run as a whole, for the files that answer the harness.
#pragma once

#include "models/ode/events.h"
#include "models/ode/step_checks.h"

typedef struct {
  const OdeSettings *settings;
  double accuracy;
  OdeSolution solution;
  double position; // as reported, which lags behind the solution while a snapshot falls within the last step
  double *values;  // at the position
  OdeTrajectory trajectory;
  OdeEvents events;
  OdeStepChecks checks;
  OdeGlobalError error;
} OdeState;

static inline bool is_finished(const OdeState *state) {
  const double reached = state->solution.reached;
  return state->position == reached && (state->events.stopped_by >= 0 || reached == state->settings->span);
}

static inline const OdeTable *exported_table(const OdeState *state) {
  return state->settings->every_step ? &state->trajectory.every_step : &state->trajectory.output.table;
}

// output.c and results.c
PetscErrorCode ode_snapshot(void *memory, FoveaStore *store);
PetscErrorCode ode_export_table(const OdeSolution *solution, const OdeTable *table, FoveaExport *csv);
PetscErrorCode ode_diagnose(void *memory, FoveaReport *report);
// refinement.c
PetscErrorCode ode_refine(void *memory, double estimate, FoveaRung *rung);
PetscErrorCode ode_compare(void *memory, void *other_memory, double *gap);
