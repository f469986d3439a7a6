// Between mesh coordinates and prices. The mesh holds the option's value compounded to maturity, so that discounting is
// exact.
#pragma once

#include "models/black_scholes/settings.h"

// All that depends on time alone.
typedef struct {
  double tau;
  double centre[3];
  double growth;        // of a value that is compounded to maturity
  BsForward forward[3]; // to maturity
} BsInstant;

// With `cum`, a dividend at tau is still to be paid. The market may be a bumped one, which shares the frame.
BsInstant bs_instant(const BsSettings *settings, const BsMarket *market, double tau, bool cum);
void bs_prices_at(const BsSettings *settings, const BsInstant *instant, const double z[3], double prices[3]);
void bs_point_of(const BsSettings *settings, const BsInstant *instant, const double prices[3], double z[3]);

// The mean displacement of a path from today until tau, and the variance about it.
double bs_spread(const BsSettings *settings, double tau, double mean[3]);

// Sets the matrix, the targets and the paths, for the assets that `moves` says follow their forwards. The variance
// includes a margin for local volatility and dividends.
void bs_frame_orient(BsSettings *settings);
