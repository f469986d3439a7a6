// All that one rung holds. Only the model's entries see it whole: gpe.c, and the three declared here.
#pragma once

#include "models/gpe/dynamics/dynamics.h"
#include "models/gpe/ground_state/search.h"

typedef struct {
  GpeCondensate c;
  GpeSearch search;
  GpeDynamics dynamics;
  GpeChecks checks;
  int64_t next_points[AXES]; // of the rung last proposed
} GpeState;

// The terms in use: those of the search or of the dynamics.
static inline const GpeTerms *state_terms(const GpeState *state) {
  const GpeSettings *settings = state->c.settings;
  return state->search.active || settings->end == 0 ? &settings->ground_terms : &settings->terms;
}

PetscErrorCode gpe_persist(void *memory, FoveaStore *store);
PetscErrorCode gpe_diagnose(void *memory, FoveaReport *report);
PetscErrorCode gpe_refine(void *memory, double estimate, FoveaRung *rung);
