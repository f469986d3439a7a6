// A rough look at the payoff before any solve: its scale, and how far the mesh must reach. No result comes from it.
#pragma once

#include "models/black_scholes/frame.h"

// Sets the payoff's scale and the smallest price, and for log prices the domain, as yet without barriers. Returns false
// after reporting a payoff that is not finite.
bool bs_scout(FoveaInput *input, BsSettings *settings);
