// What a Runge-Kutta method does to y' = lambda y: a step multiplies y by R(z), with z = h lambda.
#pragma once

#include "numerics/integrators/polynomial.h"
#include "numerics/integrators/tableau.h"

// R = numerator / denominator, in lowest terms and with both 1 at z = 0.
void tableau_stability_function(const Tableau *tableau, Polynomial *numerator, Polynomial *denominator);
// R(z) from the stages themselves, which stays accurate where the powers of z cancel, and a bound on its error.
Wide tableau_amplification(const Tableau *tableau, Wide z, double *noise);
// The coefficient of z^(order + 1) in exp(z) - R(z).
double tableau_error_constant(const Tableau *tableau, int order);

// Of the matrix b_i a_ij + b_j a_ji - b_i b_j: whether it is 0; and whether it is positive semi-definite, with b >= 0.
bool tableau_is_symplectic(const Tableau *tableau);
bool tableau_is_algebraically_stable(const Tableau *tableau);
