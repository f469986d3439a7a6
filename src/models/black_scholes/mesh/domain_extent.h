// How far the mesh must reach, from a rough quadrature of the payoff before any solve. No result comes from that.
#pragma once

#include "models/black_scholes/contract/payoff.h"

// Orients the frame and sets its sides. In the request, it sets the scales of prices, and a range if there is none.
bool bs_lay_out_domain(FoveaInput *input, const BsOption *option, BsRequest *request, BsFrame *frame);
