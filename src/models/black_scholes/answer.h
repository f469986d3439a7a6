// The prices and Greeks that are read from a field, and the distance between two sets of them.
#pragma once

#include "models/black_scholes/field.h"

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
PetscErrorCode bs_read_answer(const BsSettings *settings, const BsMarket *market, const BsField *field, double *answer);
// The answer for an option that has expired or been knocked out.
void bs_settled_answer(const BsSettings *settings, double *answer);
// Replaces the answer by the payoff's, if the holder may exercise today and should. Returns whether so.
bool bs_exercise_today(const BsSettings *settings, double *answer);

// The spots of point `index` of the surface's range, with `points` along its sides and the first asset fastest.
void bs_surface_spots(const BsSettings *settings, const int64_t points[3], int64_t index, double spots[3]);
// Collective. The prices at this rank's `count` points from `first` on.
PetscErrorCode bs_read_surface(const BsSettings *settings, const BsField *field, const int64_t points[3], int64_t first,
                               int64_t count, double *prices);

// What a price's error is measured against.
double bs_price_scale(const BsSettings *settings, double price);
// In the measure of `accuracy`. Errors of the derivatives count with the weight `shape`, so that a price that is right
// by luck is not believed.
double bs_answer_gap(const BsSettings *settings, const double *answer, const double *other, double shape);
