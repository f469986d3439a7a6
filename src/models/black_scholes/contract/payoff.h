// What the contract is worth where no equation is needed. All values are compounded to maturity.
#pragma once

#include "models/black_scholes/contract/option.h"
#include "models/black_scholes/process/frame.h"

// The payoff of each cell's mean prices.
void bs_exercise_values(const BsOption *option, const BsInstant *instant, const AmrMesh *mesh, double *values);
// Where volatility does not matter: the payoff of the forwards, or of exercise.
void bs_far_values(const BsOption *option, const BsInstant *instant, int count, double prices[3][BS_LONGEST_ROW],
                   double *values);
// On a side of the domain: a barrier's rebate, or else the far value.
void bs_side_values(const BsOption *option, const BsInstant *instant, int side, const MgRow *row, double *values);
