// The generalised nonlinear Schroedinger equation for the spectrum of A(t) = sum of a(w) exp(-i w t):
//
//   da/dz = (i beta(w) + (gain - loss) / 2) a + i gamma (1 + w / carrier) F[A ((1 - fR) |A|^2 + fR h * |A|^2)]
//
// z is in m, t in ps and |A|^2 in W.
#pragma once

#include "models/gnlse/segment.h"
#include "numerics/spectral/stepper.h"

typedef struct Equation Equation;

// Gives the equation to a TS of a spectral type, whose solution is a spectrum on the grid. The grid must outlive it.
PetscErrorCode equation_create(const Grid *grid, TS ts, Equation **created);
void equation_destroy(Equation *equation);

// Call it before the first step, and whenever the segment, the solution or the stepper's history has been changed.
PetscErrorCode equation_restart(Equation *equation, const Segment *segment);
// TSStep, towards `stop`. It lands on any kink or jump of a taper on the way.
PetscErrorCode equation_step(Equation *equation, double stop);
