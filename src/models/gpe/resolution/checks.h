// Checks for a condensate that the grid does not contain. Norm and energy stay conserved when a grid aliases or a cloud
// collapses, so only the edges and the peak reveal it.
#pragma once

#include "models/gpe/field/condensate.h"

// Empirical: with an edge above this, the grid misses the field itself, and the fall of its spectrum means nothing.
static const double UNRESOLVED_EDGE = 0.05;

typedef enum { NO_TROUBLE, COLLAPSE, FLUNG_OUT } GpeTrouble;

typedef struct {
  GpeEdges first, highest; // at t = 0, and since
  double first_norm, first_peak, peak;
  int64_t trouble;   // a GpeTrouble, which ends the run at the next step
  int64_t collapses; // on this rung and on those just before it
} GpeChecks;

PetscErrorCode gpe_checks_begin(GpeChecks *checks, GpeCondensate *c); // at t = 0
PetscErrorCode gpe_checks_in_search(GpeChecks *checks, const GpeCondensate *c);
PetscErrorCode gpe_checks_in_dynamics(GpeChecks *checks, const GpeCondensate *c, const GpeObservables *now);
// Raises the error that a trouble stands for, unless the ladder should try a finer grid first.
PetscErrorCode gpe_checks_raise(const GpeChecks *checks, const GpeCondensate *c, bool searching, double t);
// Under the default accuracy, a ladder ends at a moderate grid if the spectrum falls slowly, as behind a jump. This is
// then the rung's share of that grid's points, and otherwise 0.
double gpe_checks_share_of_last_grid(const GpeChecks *checks, const GpeCondensate *c);
// Whether a ladder should drop this rung, given the points that the ground state wants.
bool gpe_checks_rule_out(const GpeChecks *checks, const GpeCondensate *c, const int64_t wanted[AXES], double t);
// The condensate must have been measured.
PetscErrorCode gpe_checks_warn(const GpeChecks *checks, const GpeCondensate *c, FoveaReport *report);
