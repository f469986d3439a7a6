// The Kerr and Raman terms, for one polarisation or two.
#pragma once

#include "models/gnlse/segment.h"

typedef struct Nonlinear Nonlinear;

// The grid must outlive it.
PetscErrorCode nonlinear_create(const Grid *grid, const Segment *segment, double gamma, Nonlinear **created);
void nonlinear_destroy(Nonlinear *nonlinear);
// The result may take the place of the spectrum.
PetscErrorCode nonlinear_apply(Nonlinear *nonlinear, const Complex *spectrum, Complex *result);
