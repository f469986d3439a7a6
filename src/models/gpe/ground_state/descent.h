// Preconditioned conjugate gradients for the energy, among fields whose components each have a given norm.
// After Antoine, Levitt and Tang, J. Comput. Phys. 343, 92 (2017), with an exact line search.
#pragma once

#include "models/gpe/field/trap.h"

typedef struct {
  GpeHamiltonian *h;
  const double *norms;
  GpeTrapRange traps[MOST_COMPONENTS];

  // What one iteration leaves to the next.
  Complex *direction, *last_residual;
  double last_product; // of the last residual with its preconditioned self; 0 starts afresh

  // Of the spectra last evaluated.
  Complex *residual, *field;
  double squares[MOST_COMPONENTS];  // the sum of |u|^2 over the modes
  double chemical[MOST_COMPONENTS]; // the chemical potential
  double scales[MOST_COMPONENTS];   // an energy that is typical of the state
  double shifts[MOST_COMPONENTS];   // of the preconditioner
  double size;                      // of the residual, relative to the field, in the worst component
  double rounding;                  // a size below which rounding may stop the descent
  Complex *gradient;                // the preconditioned residual
} GpeDescent;

PetscErrorCode gpe_descent_create(GpeHamiltonian *h, const double *norms, GpeDescent **created);
void gpe_descent_destroy(GpeDescent *descent);
PetscErrorCode gpe_descent_evaluate(GpeDescent *descent, const Complex *spectra);
// Lowers the energy of the spectra just evaluated.
PetscErrorCode gpe_descent_step(GpeDescent *descent, Complex *spectra);

// Part of a step: moves the spectra along the direction to the first minimum of the energy.
PetscErrorCode gpe_descent_search_line(GpeDescent *descent, Complex *spectra);
