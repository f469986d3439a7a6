// Preconditioned conjugate gradients for the energy, among fields whose components each have a given norm.
// After Antoine, Levitt and Tang, J. Comput. Phys. 343, 92 (2017), with an exact line search.
#pragma once

#include "models/gpe/trap.h"

typedef struct {
  Hamiltonian *h;
  const double *norms;
  TrapSurvey traps[MOST_COMPONENTS];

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
} Descent;

PetscErrorCode descent_create(Hamiltonian *h, const double *norms, Descent **created);
void descent_destroy(Descent *descent);
PetscErrorCode descent_evaluate(Descent *descent, const Complex *spectra);
// Lowers the energy of the spectra just evaluated.
PetscErrorCode descent_step(Descent *descent, Complex *spectra);

// line_search.c: moves the spectra along the direction to the first minimum of the energy.
PetscErrorCode descent_search_line(Descent *descent, Complex *spectra);
