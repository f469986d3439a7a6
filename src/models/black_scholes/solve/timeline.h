// Time steps. Every rung divides the same pieces, so that errors shrink regularly from rung to rung.
#pragma once

#include "models/black_scholes/contract/option.h"

enum { BS_MAX_PIECES = 4000, BS_MAX_EPOCHS = 9 };

// A stretch of tau that is stepped without an event. Its steps are even in tau, or in the root of tau - origin.
typedef struct {
  double from, to, origin;
  int steps;                       // on the first rung
  bool damped, exercise, dividend; // at `from`: a start with damped steps, and the events
} BsPiece;

typedef struct {
  double maturity;
  bool graded; // the steps are even in the root
  int count, epoch_count;
  BsPiece pieces[BS_MAX_PIECES];
  double epochs[BS_MAX_EPOCHS + 1]; // where the mesh may change, on every rung; the last is the maturity
} BsTimeline;

// Cuts the option's life at its events, and at `snapshots` even times.
void bs_timeline_cut(BsTimeline *timeline, const BsMarket *market, const BsOption *option, int snapshots);
// Shares out the first rung's steps and sets the epochs. With `even`, each piece can take one and a half times as many.
void bs_timeline_divide(BsTimeline *timeline, int steps, bool even);

// The tau after `step` of a piece's `steps`.
double bs_piece_time(const BsTimeline *timeline, const BsPiece *piece, int64_t step, int64_t steps);
int bs_epoch_of(const BsTimeline *timeline, double tau);
