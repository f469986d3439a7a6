// The moments at which the value is set or jumps. Each leaves the covered cells the means of their children.
#pragma once

#include "models/black_scholes/equation.h"

PetscErrorCode bs_set_payoff(const BsSettings *settings, const BsField *field);
// From the value just after the dividends at tau to the value just before.
PetscErrorCode bs_undo_dividends(const BsEquation *equation, double tau);
// Raises the value to the payoff, at the prices before any dividend at tau.
PetscErrorCode bs_allow_exercise(const BsEquation *equation, double tau);
