// The change of variables between prices and the mesh's coordinates z. A deviation is a unit of z in log prices.
#pragma once

#include "models/black_scholes/request.h"
#include "numerics/multigrid/multigrid.h"

enum { BS_PATH_POINTS = 17, BS_LONGEST_ROW = 1040 };

// Asset i has the coordinate centre_i(tau) + sum of matrix[i][k] z_k: its log price, or else its price. With log prices
// the centre follows the forward, and z has unit variance at maturity and no correlation. An asset with a barrier
// instead has an axis of its own, which stands still.
typedef struct {
  const BsMarket *market; // as given; the bumped ones share its frame
  bool logarithmic, moves[3];
  double matrix[3][3], inverse[3][3];
  double lags[3]; // by which each centre has fallen behind the log of its forward at maturity
  double spot[3], lower[3], upper[3];
  int barrier_asset[6]; // whose barrier each side is, or -1
  // The hull of the points to be priced, and the mean and variance of a path's displacement from today to maturity.
  double target_lower[3], target_upper[3];
  double mean[BS_PATH_POINTS][3], variance[BS_PATH_POINTS];
} BsFrame;

// All that depends on time alone.
typedef struct {
  const BsFrame *frame;
  double tau;
  double centre[3];
  double growth;        // of a value that is compounded to maturity
  BsForward forward[3]; // to maturity
} BsInstant;

// With `cum`, a dividend at tau is still to be paid. The market may be a bumped one.
BsInstant bs_instant(const BsFrame *frame, const BsMarket *market, double tau, bool cum);
BsInstant bs_today(const BsFrame *frame);

void bs_prices_at(const BsInstant *instant, const double z[3], double prices[3]);
void bs_point_of(const BsInstant *instant, const double prices[3], double z[3]);
// Each asset's price in the cells of a row: at their centres, or with `means` its mean over each.
void bs_row_prices(const BsInstant *instant, const MgRow *row, bool means, double prices[3][BS_LONGEST_ROW]);

// The mean displacement of a path from today until tau, and the variance about it.
double bs_spread(const BsFrame *frame, double tau, double mean[3]);

// Sets the matrix, the targets and the paths, for the assets that `moves` says follow their forwards. The variance
// includes a margin for local volatility and dividends.
void bs_frame_orient(BsFrame *frame, const BsSurface *surface);
