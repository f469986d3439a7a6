// The moments at which the value is set or jumps. Each leaves the covered cells the means of their children.
#pragma once

#include "models/black_scholes/contract/payoff.h"
#include "models/black_scholes/mesh/field.h"

PetscErrorCode bs_set_payoff(const BsOption *option, const BsFrame *frame, Vec field);
// From the value just after the dividends at one time to the value just before, which is the instant `cum`.
PetscErrorCode bs_undo_dividends(const BsOption *option, const BsInstant *cum, const BsInstant *ex, Vec field);
// Raises the value to the payoff.
PetscErrorCode bs_allow_exercise(const BsOption *option, const BsRequest *request, const BsInstant *instant, Vec field);
