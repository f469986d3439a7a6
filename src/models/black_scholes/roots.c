#include "models/black_scholes/roots.h"

#include <math.h>

enum { MOST_SEGMENTS = BS_LINES * (BS_MAX_CUTS + 1), MOST_ITERATIONS = 100, SECANT_ITERATIONS = 40 };

// A part of a line, between two of the search's cuts.
typedef struct {
  int line, low, high;
} Segment;

// A root of one switch lies between a and b. It will become that cut.
typedef struct {
  int line, cut;
  double a, b, fa, fb;
} Bracket;

typedef struct {
  const BsFunction *function;
  const BsLine *lines;
  int axis;
  double tolerance;
  int cut_count, segment_count, roots_on[BS_LINES];
  double *cuts; // each is its distance along its line, and then the switches there
  Segment segments[MOST_SEGMENTS];
  BsPoints points;
  double values[BS_BATCH], (*traced)[BS_BATCH];
} Search;

static double *cut_at(const Search *search, int cut) {
  return search->cuts + (ptrdiff_t)cut * (search->function->switches + 1);
}

static void place(Search *search, int point, int line, int cut, double x) {
  for (int d = 0; d < 3; d++) search->points.at[d][point] = search->lines[line].start[d];
  search->points.at[search->axis][point] += x;
  *cut_at(search, cut) = x;
}

static void trace(Search *search, int count) {
  search->points.count = count;
  search->function->trace(search->function->context, &search->points, search->values, search->traced);
}

static void keep_switches(const Search *search, int point, int cut) {
  double *switches = cut_at(search, cut) + 1;
  for (int s = 0; s < search->function->switches; s++) switches[s] = search->traced[s][point];
}

// Regula falsi after Anderson and Bjorck, which needs few steps because a switch is nearly linear over a cell. Returns
// whether x, where the switch is f, is the root.
static bool narrow(Bracket *bracket, double x, double f, double tolerance) {
  const double width = fabs(bracket->b - bracket->a), fb = bracket->fb;
  if (fabs(f) * width <= tolerance * fabs(fb - bracket->fa) || width <= tolerance) return true;
  if ((f > 0) != (fb > 0))
    bracket->a = bracket->b, bracket->fa = fb;
  else
    bracket->fa *= f / fb < 1 ? 1 - f / fb : 0.5;
  bracket->b = x, bracket->fb = f;
  return false;
}

static void close_brackets(Search *search, int k, int count, Bracket *brackets) {
  for (int iteration = 1; count > 0; iteration++) {
    int open = 0;
    for (int p = 0; p < count; p++) {
      const Bracket *one = &brackets[p];
      const double secant = one->b - one->fb * (one->b - one->a) / (one->fb - one->fa);
      place(search, p, one->line, one->cut,
            isfinite(secant) && iteration <= SECANT_ITERATIONS ? secant : 0.5 * (one->a + one->b));
    }
    trace(search, count);
    for (int p = 0; p < count; p++) {
      const double x = *cut_at(search, brackets[p].cut);
      const BsLine *line = &search->lines[brackets[p].line];
      if (narrow(&brackets[p], x, search->traced[k][p], search->tolerance) || iteration == MOST_ITERATIONS) {
        keep_switches(search, p, brackets[p].cut);
        line->roots[(*line->count)++] = x;
      } else {
        brackets[open++] = brackets[p];
      }
    }
    count = open;
  }
}

static void cut_at_switch(Search *search, int k) {
  Bracket brackets[BS_BATCH];
  int count = 0;
  for (Segment *part = search->segments, *end = part + search->segment_count; part < end; part++) {
    const double *low = cut_at(search, part->low), *high = cut_at(search, part->high);
    if ((low[1 + k] > 0) == (high[1 + k] > 0) || !(search->lines[part->line].switches >> k & 1)) continue;
    if (search->roots_on[part->line]++ >= BS_MAX_CUTS) continue;
    const int cut = search->cut_count++;
    brackets[count++] = (Bracket){part->line, cut, *low, *high, low[1 + k], high[1 + k]};
    search->segments[search->segment_count++] = (Segment){part->line, cut, part->high};
    part->high = cut;
    if (count == BS_BATCH) close_brackets(search, k, count, brackets), count = 0;
  }
  close_brackets(search, k, count, brackets);
}

// Inner switches come first, so an outer one that turns back at an inner kink is seen on both sides of it.
void bs_find_roots(const BsFunction *function, int axis, double length, double tolerance, int count,
                   const BsLine *lines) {
  if (count == 0 || function->switches == 0) return;
  double cuts[(MOST_SEGMENTS + BS_LINES) * (function->switches + 1)], traced[function->switches][BS_BATCH];
  Search search; // too large to clear
  search.function = function, search.lines = lines, search.axis = axis, search.tolerance = tolerance;
  search.cut_count = 2 * count, search.segment_count = count, search.cuts = cuts, search.traced = traced;
  for (int l = 0; l < count; l++) {
    search.segments[l] = (Segment){l, 2 * l, 2 * l + 1}, search.roots_on[l] = 0;
    place(&search, 2 * l, l, 2 * l, 0), place(&search, 2 * l + 1, l, 2 * l + 1, length);
  }
  trace(&search, 2 * count);
  for (int end = 0; end < 2 * count; end++) keep_switches(&search, end, end);
  for (int k = 0; k < function->switches; k++) cut_at_switch(&search, k);
}
