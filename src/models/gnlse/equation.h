// The generalised nonlinear Schroedinger equation for the spectrum of A(t) = sum of a(w) exp(-i w t):
//
//   da/dz = (i beta(w) + (gain - loss) / 2) a + i gamma (1 + w / carrier) F[A ((1 - fR) |A|^2 + fR h * |A|^2)]
//
// z is in m, t in ps and |A|^2 in W; w is the frequency above the carrier (pulse.wavelength), F the Fourier transform
// and * a convolution in t. The keys under `fiber` or `segments` give the rest:
//
//   beta          betas, or a table; less its value and slope at the carrier     fiber/linear.c
//   gain, loss    gain with its band and saturation, loss and loss_table         fiber/linear.c
//   gamma         gamma, or n2 and a mode area; w / carrier by self_steepening   fiber/nonlinear.c
//   h, fR         raman and raman_fraction                                       fiber/raman.c
//
// With two polarisations, A has two components, birefringence splits beta, and the nonlinear index is a matrix.
#pragma once

#include "models/gnlse/fiber/segment.h"
#include "numerics/spectral/stepper.h"

typedef struct GnlseEquation GnlseEquation;

// Gives the equation to a TS of a spectral type, whose solution is `spectrum`, in place. The grid must outlive it.
PetscErrorCode gnlse_equation_create(const GnlseGrid *grid, TS ts, Complex *spectrum, GnlseEquation **created);
void gnlse_equation_destroy(GnlseEquation *equation);

// Call it before the first step, and whenever the segment, the solution or the stepper's history has been changed.
PetscErrorCode gnlse_equation_restart(GnlseEquation *equation, const GnlseSegment *segment);
// TSStep, towards `stop`. It lands on any kink or jump of a taper on the way.
PetscErrorCode gnlse_equation_step(GnlseEquation *equation, double stop);
