#include "models/black_scholes/solve/timeline.h"

#include <math.h>
#include <stdlib.h>

static int compare_starts(const void *left, const void *right) {
  const BsPiece *a = left, *b = right;
  return (a->from > b->from) - (a->from < b->from);
}

// Joins starts that are one but for rounding. A dividend keeps its exact time, by which it is found again.
static void join_starts(BsTimeline *timeline, double maturity) {
  BsPiece *pieces = timeline->pieces;
  int last = 0;
  qsort(pieces, (size_t)timeline->count, sizeof *pieces, compare_starts);
  for (int p = 1; p < timeline->count; p++) {
    const BsPiece next = pieces[p];
    if (!next.dividend && maturity - next.from <= BS_SAME_TIME * maturity) continue;
    if (next.from - pieces[last].from > BS_SAME_TIME * maturity) pieces[++last] = next;
    if (next.dividend) pieces[last].from = next.from;
    pieces[last].damped |= next.damped, pieces[last].exercise |= next.exercise, pieces[last].dividend |= next.dividend;
  }
  timeline->count = last + 1;
}

void bs_timeline_cut(BsTimeline *timeline, const BsMarket *market, const BsOption *option, int snapshots) {
  BsPiece *pieces = timeline->pieces;
  int count = 0;
  pieces[count++] = (BsPiece){0, .damped = true};
  for (int k = 0; k < option->date_count; k++)
    pieces[count++] = (BsPiece){option->exercise_taus[k], .damped = true, .exercise = true};
  for (int k = 0; k < market->dividend_count; k++)
    pieces[count++] =
        (BsPiece){market->dividends[k].tau, .damped = true, .exercise = option->american, .dividend = true};
  for (int k = 0; k < market->break_count; k++) pieces[count++] = (BsPiece){fmax(market->breaks[k], 0)};
  for (int k = 1; k < snapshots; k++) pieces[count++] = (BsPiece){market->maturity * k / snapshots};
  timeline->count = count, timeline->maturity = market->maturity;
  timeline->graded = option->american; // its boundary of exercise moves as the root of tau
  join_starts(timeline, market->maturity);
  for (int p = 0; p < timeline->count; p++) {
    pieces[p].to = p + 1 < timeline->count ? pieces[p + 1].from : market->maturity;
    pieces[p].origin = pieces[p].damped ? pieces[p].from : pieces[p - 1].origin;
  }
}

double bs_piece_time(const BsTimeline *timeline, const BsPiece *piece, int64_t step, int64_t steps) {
  const double share = (double)step / (double)steps;
  if (step == 0 || step == steps) return step ? piece->to : piece->from;
  if (!timeline->graded) return piece->from + share * (piece->to - piece->from);
  const double first = sqrt(piece->from - piece->origin), last = sqrt(piece->to - piece->origin);
  return piece->origin + PetscSqr(first + share * (last - first));
}

// A stretch between events starts from a kink, so its steps go as the root of its length.
static double share_of_steps(const BsTimeline *timeline, int p) {
  const BsPiece *piece = &timeline->pieces[p];
  while (p + 1 < timeline->count && timeline->pieces[p + 1].origin == piece->origin) p++;
  const double share = timeline->graded ? sqrt(piece->to - piece->origin) - sqrt(piece->from - piece->origin)
                                        : (piece->to - piece->from) / sqrt(timeline->pieces[p].to - piece->origin);
  return share / sqrt(timeline->maturity);
}

void bs_timeline_divide(BsTimeline *timeline, int steps, bool even) {
  const double maturity = timeline->maturity, shortest_epoch = 0.999 * maturity / (BS_MAX_EPOCHS - 1);
  const int unit = even ? 2 : 1;
  timeline->epoch_count = 1;
  for (int p = 0; p < timeline->count; p++) {
    BsPiece *piece = &timeline->pieces[p];
    piece->steps = unit * PetscMax((int)ceil(steps * share_of_steps(timeline, p) / unit - 1e-6), 1);
    // A piece that begins within a step of the last kink must go on with the damping that it cut short.
    piece->damped |= piece->from - piece->origin < bs_piece_time(timeline, piece, 1, piece->steps) - piece->from;
    for (int step = 0; step < piece->steps; step += unit) {
      const double tau = bs_piece_time(timeline, piece, step, piece->steps);
      if (tau - timeline->epochs[timeline->epoch_count - 1] >= shortest_epoch && maturity - tau >= shortest_epoch / 2)
        timeline->epochs[timeline->epoch_count++] = tau;
    }
  }
  timeline->epochs[timeline->epoch_count] = maturity;
}

int bs_epoch_of(const BsTimeline *timeline, double tau) {
  int epoch = timeline->epoch_count - 1;
  while (epoch > 0 && tau < timeline->epochs[epoch] - BS_SAME_TIME * timeline->maturity) epoch--;
  return epoch;
}
