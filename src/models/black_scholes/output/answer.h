// The prices and Greeks that are read from a field.
#pragma once

#include "models/black_scholes/contract/payoff.h"
#include "models/black_scholes/mesh/field.h"

// The numbers of an answer, by their place. Gamma is 3 by 3, and correlations go by pairs as in the input.
enum {
  BS_PRICE,
  BS_THETA,
  BS_DELTA,
  BS_GAMMA = BS_DELTA + 3,
  BS_VEGA = BS_GAMMA + 9,
  BS_RHO = BS_VEGA + 3,
  BS_CORRELATION,
  BS_ANSWER_SIZE = BS_CORRELATION + 3
};

// Collective. Sets today's price, delta, gamma and theta from a finished field of this market.
PetscErrorCode bs_read_answer(const BsOption *option, const BsFrame *frame, const BsMarket *market, Vec field,
                              double *answer);
// Collective. The prices at this rank's `count` points of the surface's range, from `first` on.
PetscErrorCode bs_read_surface(const BsOption *option, const BsFrame *frame, const BsSurface *surface, Vec field,
                               const int64_t points[3], int64_t first, int64_t count, double *prices);

// The answer for an option that ends today: the rebate after a knock-out, or else the payoff and its derivatives.
void bs_settled_answer(const BsOption *option, const BsMarket *market, double payoff_scale, double *answer);
// Whether the holder may exercise today, and should at this price.
bool bs_is_exercised(const BsOption *option, const BsMarket *market, const BsRequest *request, double price);
