// The equation in time, for the spectral steppers.
//
// They solve the diagonal part exactly and sample the rest, so the mean of M (field/hamiltonian.h), as a shift, goes
// with the diagonal. The rest is then small wherever the condensate is, and steps are longer at the same error.
#pragma once

#include "models/gpe/resolution/checks.h"

// The stepper exists only between the first step of a launch and the end.
typedef struct {
  GpeCondensate *c;
  TS ts; // whose solution is the condensate's spectra
  Vec diagonal;
  SpectralClock clock;
  double shifts[MOST_COMPONENTS]; // energies moved from M into the part that is solved exactly
  double longest_step;
  double earliest, latest; // times that a stage may see, so that none lies across a jump
} GpeDynamics;

PetscErrorCode gpe_dynamics_step(GpeDynamics *dynamics, GpeChecks *checks, double until);
void gpe_dynamics_free(GpeDynamics *dynamics);
