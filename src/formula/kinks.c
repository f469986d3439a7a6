#include "formula/kinks.h"

#include "formula/expression.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const double DIP_WIDTH = 1e-12; // of the space between looks: the narrowest dip that is followed

static void trace_formula(const KinkLine *line, double x, double *switches, double *pieces) {
  line->variables[line->along] = x;
  formula_trace_pieces(line->function, line->variables, switches, pieces);
}

KinkLine kink_line(const FoveaFormula *formula, double *variables, int along) {
  return (KinkLine){fovea_formula_switches(formula), trace_formula, (void *)formula, variables, along};
}

static void trace_signs(const KinkLine *line, double x, double *switches, double *pieces) {
  line->variables[line->along] = x;
  fovea_formula_trace(line->function, line->variables, switches);
  for (int k = 0; k < line->count; k++) pieces[k] = switches[k] > 0, switches[k] = NAN;
}

KinkLine kink_line_of_signs(const FoveaFormula *formula, double *variables, int along) {
  return (KinkLine){fovea_formula_switches(formula), trace_signs, (void *)formula, variables, along};
}

// The line at one place.
typedef struct {
  double x, *switches, *pieces;
} Look;

static Look look_at(const KinkLine *line, double x, double *room) {
  line->trace(line, x, room, room + line->count);
  return (Look){x, room, room + line->count};
}

// Where an operation has no value, that is a piece too.
static bool same_piece(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

// The first operation that is on another piece, or -1.
static int first_change(const KinkLine *line, const Look *a, const Look *b) {
  for (int k = 0; k < line->count; k++)
    if (!same_piece(a->pieces[k], b->pieces[k])) return k;
  return -1;
}

// Halving the distance would take a thousand rounds to reach the neighbours of 0. So once it has used up the digits of
// the first bracket, the count of doubles between the two is halved instead.
static double middle_of(double low, double high, int round) {
  if (round < DBL_MANT_DIG) return low + (high - low) / 2;
  if (low < 0 && high > 0) return 0;
  const double sizes[2] = {fabs(low), fabs(high)};
  uint64_t bits[2];
  double middle;
  memcpy(bits, sizes, sizeof bits);
  bits[0] = (bits[0] + bits[1]) / 2;
  memcpy(&middle, bits, sizeof middle);
  return low < 0 ? -middle : middle;
}

static Kink bisect(const KinkLine *line, const Look *start, double low, double high) {
  double room[2][2 * line->count];
  double middle;
  for (int round = 0; (middle = middle_of(low, high, round)) > low && middle < high; round++) {
    const Look look = look_at(line, middle, room[0]);
    *(first_change(line, start, &look) < 0 ? &low : &high) = middle;
  }
  const Look before = look_at(line, low, room[0]), after = look_at(line, high, room[1]);
  const int k = first_change(line, &before, &after);
  return (Kink){low, high, k >= 0 && fabs(before.switches[k]) <= fabs(after.switches[k]) ? low : high};
}

// Whether a switch keeps its sign, and falls to less than half of a neighbour, as a parabola or a V must to reach 0
// between looks. One that is 0 at a look may be at one edge of a narrow pulse.
static bool dips(double before, double here, double after) {
  return fabs(here) < fabs(before) && fabs(here) <= fabs(after) && before * after >= 0 && before * here >= 0 &&
         2 * fabs(here) < fmax(fabs(before), fabs(after));
}

// Follows switch k down to its least size. Returns a place on the way that is on another piece, or infinity.
static double follow_dip(const KinkLine *line, const Look *start, int k, double from, double to) {
  double room[2][2 * line->count];
  for (const double narrowest = DIP_WIDTH * (to - from); to - from > narrowest;) {
    const Look left = look_at(line, from + 0.4 * (to - from), room[0]);
    const Look right = look_at(line, from + 0.6 * (to - from), room[1]);
    if (!same_piece(start->pieces[k], left.pieces[k])) return left.x;
    if (!same_piece(start->pieces[k], right.pieces[k])) return right.x;
    if (left.x <= from || right.x >= to) break;
    if (fabs(left.switches[k]) < fabs(right.switches[k]))
      to = right.x;
    else
      from = left.x;
  }
  return INFINITY;
}

static double place_of(KinkScan scan, int64_t look) {
  return look >= scan.looks ? scan.to : scan.from + (scan.to - scan.from) * (double)look / (double)scan.looks;
}

bool kink_next(const KinkLine *line, KinkScan scan, double start, Kink *kink) {
  if (line->count == 0 || !(start < scan.to)) return false;
  // A dip around the last look before the start may reach beyond it.
  const int64_t passed = (int64_t)((start - scan.from) / (scan.to - scan.from) * (double)scan.looks);
  const int64_t first = passed > 2 ? passed - 2 : 0, last = scan.looks;
  double room[4][2 * line->count];
  const Look origin = look_at(line, start, room[3]);
  Look before = start == scan.from ? origin : look_at(line, place_of(scan, first), room[first % 3]);
  Look here = look_at(line, place_of(scan, first + 1), room[(first + 1) % 3]);
  double high = INFINITY; // the earliest place known to be on another piece
  for (int64_t j = first + 1; j <= last; j++) {
    const Look after = j < last ? look_at(line, place_of(scan, j + 1), room[(j + 1) % 3]) : here;
    const double low = before.x > start ? before.x : start;
    if (here.x > start && first_change(line, &origin, &here) >= 0) high = fmin(high, here.x);
    for (int k = 0; k < line->count && after.x > start; k++)
      if ((j < last || here.switches[k] == 0) && dips(before.switches[k], here.switches[k], after.switches[k]))
        high = fmin(high, follow_dip(line, &origin, k, low, after.x));
    if (high <= here.x) { // beyond this look, the dips around the next may still hold an earlier kink
      *kink = bisect(line, &origin, low, high);
      return true;
    }
    before = here, here = after;
  }
  return false;
}

uint64_t kink_pattern(const KinkLine *line, double x) {
  if (line->count == 0) return 0;
  double room[2 * line->count];
  const Look look = look_at(line, x, room);
  uint64_t pattern = 0;
  for (int k = 0; k < line->count; k++) {
    const double piece = isnan(look.pieces[k]) ? 0.5 : look.pieces[k] + 0.0; // one NaN, and one zero
    uint64_t bits;
    memcpy(&bits, &piece, sizeof bits);
    pattern = (pattern + 1 + (bits ^ bits >> 32)) * 0x9e3779b97f4a7c15u;
    pattern ^= pattern >> 29;
  }
  return pattern;
}
