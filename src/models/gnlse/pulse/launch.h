// Puts the input pulse on the grid.
#pragma once

#include "models/gnlse/pulse/pulse.h"

// Sets the spectrum, and gives the share of the pulse's L2 norm that the grid aliases.
PetscErrorCode gnlse_pulse_launch(const GnlsePulse *pulse, const GnlseGrid *grid, Vec spectrum, double *aliased);
