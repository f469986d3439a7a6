// A TS whose step is a scheme's own, so that -ts_monitor and -log_view work with every scheme.
#pragma once

#include "models/hyperbolic/output/conservation.h"

#include <petscts.h>

typedef struct {
  const char *type;
  // Sets the time and the solution, which may then be on another DM, and counts repeated steps in the ledger.
  PetscErrorCode (*step)(void *scheme, double until);
  void *scheme;
  const Vec *solution;
  const double *time;
  const Ledger *ledger;
  TS ts; // made by the first step; the scheme destroys it
} SchemeTS;

// `taken` counts the steps before this one.
PetscErrorCode hyp_ts_step(SchemeTS *own, int64_t taken, double until);
