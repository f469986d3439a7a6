// What is asked for: the spots to price, the Greeks, and the accuracy with its measure.
#pragma once

#include "models/black_scholes/process/market.h"

// A price below this share of the payoff's scale has its error measured against that. The manual promises this value.
#define BS_SMALL_PRICE 1e-6
// Cutting off the domain and stopping the multigrid leave errors that all rungs share, so that comparing rungs cannot
// show them. This empirical share of `accuracy` is set aside for them.
#define BS_UNSEEN_SHARE 0.05

typedef struct {
  bool requested; // if not, this is only the range of `fovea export --points`
  int64_t points[3];
  double lower[3], upper[3];
} BsSurface;

typedef struct {
  BsSurface surface;
  bool wants_vega, wants_rho, wants_correlation;
  bool has_accuracy;     // so that a ladder runs
  double accuracy;       // that the domain and the solver are laid out for
  double payoff_scale;   // the payoff's size near the spots
  double smallest_price; // a rough one, among the points to be priced, before discounting
} BsRequest;

// Reads the surface and the Greeks.
bool bs_read_request(FoveaInput *input, int assets, BsRequest *request);
// The spots of point `index` of the surface's range, with `points` along its sides and the first asset fastest.
void bs_surface_spots(const BsSurface *surface, int assets, const int64_t points[3], int64_t index, double spots[3]);
