// The Kerr and Raman terms, for one polarisation or two.
#pragma once

#include "models/gnlse/fiber/segment.h"

typedef struct GnlseNonlinear GnlseNonlinear;

// The grid must outlive it.
PetscErrorCode gnlse_nonlinear_create(const GnlseGrid *grid, const GnlseSegment *segment, double gamma,
                                      GnlseNonlinear **created);
void gnlse_nonlinear_destroy(GnlseNonlinear *nonlinear);
// The result may take the place of the spectrum.
PetscErrorCode gnlse_nonlinear_apply(GnlseNonlinear *nonlinear, const Complex *spectrum, Complex *result);
