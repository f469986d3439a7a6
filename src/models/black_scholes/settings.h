// What the input asks for, and the coordinates, time steps and first mesh that follow from it. Only the files that
// drive a solution see it whole.
#pragma once

#include "models/black_scholes/mesh/resolution.h"

// Its frame points to its market, so it must stay where it was filled.
typedef struct {
  BsMarket market;
  BsOption option;
  BsRequest request;
  bool settled; // expired or knocked out, so that nothing is left to solve
  BsFrame frame;
  BsTimeline timeline;
  BsResolution resolution;
} BsSettings;

extern const FoveaKey bs_keys[];
