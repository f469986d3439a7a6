// The generalised nonlinear Schroedinger equation for the spectrum of A(t) = sum of a(w) exp(-i w t):
//
//   da/dz = (i sum beta_k w^k / k! - loss / 2) a + i gamma (1 + w / carrier) F[A ((1 - fR) |A|^2 + fR h * |A|^2)]
//
// z is in m, t in ps and |A|^2 in W.
#pragma once

#include "models/gnlse/raman.h"
#include "numerics/spectral/line.h"
#include "numerics/spectral/stepper.h"

typedef struct {
  const double *betas; // from beta_2 on
  int beta_count;
  double loss; // of power, less any gain
  double gamma;
  RamanModel raman;
  double raman_fraction;
  bool self_steepening;
  double carrier; // rad/ps
} Fiber;

typedef struct Equation Equation;

// Gives both parts of the equation to a TS of a spectral type, whose DM is the line's. The line must outlive it.
PetscErrorCode equation_create(const Fiber *fiber, SpectralLine *line, double window, TS ts, Equation **created);
void equation_destroy(Equation *equation);
