#include "formula/cuts.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

enum { MOST_SEGMENTS = CUT_LINES * (CUT_MAX_ROOTS + 1), MOST_ITERATIONS = 100, SECANT_ITERATIONS = 40 };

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
  const CutFunction *function;
  const CutLine *lines;
  int axis;
  double tolerance;
  int cut_count, segment_count, roots_on[CUT_LINES];
  double *cuts; // each is its distance along its line, and then the switches there
  Segment segments[MOST_SEGMENTS];
  CutPoints points;
  double values[CUT_BATCH], (*traced)[CUT_BATCH];
} Search;

static double *record_of(const Search *search, int cut) {
  return search->cuts + (ptrdiff_t)cut * (search->function->switches + 1);
}

static void place(Search *search, int point, int line, int cut, double x) {
  for (int d = 0; d < 3; d++) search->points.at[d][point] = search->lines[line].start[d];
  search->points.at[search->axis][point] += x;
  *record_of(search, cut) = x;
}

static void trace(Search *search, int count) {
  search->points.count = count;
  search->function->trace(search->function->context, &search->points, search->values, search->traced);
}

static void keep_switches(const Search *search, int point, int cut) {
  double *switches = record_of(search, cut) + 1;
  for (int s = 0; s < search->function->switches; s++) switches[s] = search->traced[s][point];
}

// Regula falsi after Anderson and Bjorck, which needs few steps because a switch is nearly linear on a short line.
// Returns whether x, where the switch is f, is the root.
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
      const double x = *record_of(search, brackets[p].cut);
      const CutLine *line = &search->lines[brackets[p].line];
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

static void split_at_switch(Search *search, int k) {
  Bracket brackets[CUT_BATCH];
  int count = 0;
  for (Segment *part = search->segments, *end = part + search->segment_count; part < end; part++) {
    const double *low = record_of(search, part->low), *high = record_of(search, part->high);
    if ((low[1 + k] > 0) == (high[1 + k] > 0) || !(search->lines[part->line].switches >> k & 1)) continue;
    if (search->roots_on[part->line]++ >= CUT_MAX_ROOTS) continue;
    const int cut = search->cut_count++;
    brackets[count++] = (Bracket){part->line, cut, *low, *high, low[1 + k], high[1 + k]};
    search->segments[search->segment_count++] = (Segment){part->line, cut, part->high};
    part->high = cut;
    if (count == CUT_BATCH) close_brackets(search, k, count, brackets), count = 0;
  }
  close_brackets(search, k, count, brackets);
}

void cut_lines(const CutFunction *function, int axis, double length, double tolerance, int count,
               const CutLine *lines) {
  if (count == 0 || function->switches == 0) return;
  double cuts[(MOST_SEGMENTS + CUT_LINES) * (function->switches + 1)], traced[function->switches][CUT_BATCH];
  Search search; // too large to clear
  search.function = function, search.lines = lines, search.axis = axis, search.tolerance = tolerance;
  search.cut_count = 2 * count, search.segment_count = count, search.cuts = cuts, search.traced = traced;
  for (int l = 0; l < count; l++) {
    search.segments[l] = (Segment){l, 2 * l, 2 * l + 1}, search.roots_on[l] = 0;
    place(&search, 2 * l, l, 2 * l, 0), place(&search, 2 * l + 1, l, 2 * l + 1, length);
  }
  trace(&search, 2 * count);
  for (int end = 0; end < 2 * count; end++) keep_switches(&search, end, end);
  for (int k = 0; k < function->switches; k++) split_at_switch(&search, k);
}
