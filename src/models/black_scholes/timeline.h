// Time steps. Every rung divides the same pieces, so that errors shrink regularly from rung to rung.
#pragma once

#include "models/black_scholes/settings.h"

// Cuts the option's life at its events, and at `snapshots` even times.
void bs_timeline_cut(BsSettings *settings, int snapshots);
// Shares out the first rung's steps and sets the epochs. With `even`, each piece can take one and a half times as many.
void bs_timeline_divide(BsSettings *settings, int steps, bool even);

// The tau after `step` of a piece's `steps`.
double bs_piece_time(const BsTimeline *timeline, const BsPiece *piece, int64_t step, int64_t steps);
int bs_epoch_of(const BsSettings *settings, double tau);
