// The search for the kinks and jumps of a function along a line. Each operation that is not smooth has a switch, a
// value that changes sign at its kink, and is at any place on one of its smooth pieces. A kink is where a piece
// changes.
#pragma once

#include "formula/formula.h"

#include <stdint.h>

typedef struct KinkLine KinkLine;
struct KinkLine {
  int count; // of operations that are not smooth
  // Sets the switch and the piece of each at x. A switch that is NaN gives no hint of a kink nearby.
  void (*trace)(const KinkLine *line, double x, double *switches, double *pieces);
  void *function;
  double *variables;
  int along;
};

// A formula along one variable, with the others as in `variables`; the search overwrites that one there. Set a variable
// to NaN to leave out the kinks that depend on it.
KinkLine kink_line(const FoveaFormula *formula, double *variables, int along);
// The same, with the signs of the switches for pieces. The steps of a staircase then alternate between two pieces, so
// those that are closer than the looks mostly go unseen, and no dip is followed.
KinkLine kink_line_of_signs(const FoveaFormula *formula, double *variables, int along);
// Whether it has an operation with ever more pieces: floor, ceil, round or mod.
bool formula_has_staircase(const FoveaFormula *formula);

// The places at which the search looks.
typedef struct {
  double from, to;
  int64_t looks; // evenly spaced, after `from`
} KinkScan;

typedef struct {
  double before, after; // neighbouring doubles: the last on the old piece, and the first on the new
  double at;            // of those two, the one that the user means: 0.3 for both `x < 0.3` and `x <= 0.3`
} Kink;

// Finds the first kink beyond `start`, which is `scan.from` or the last kink's `after`. Two kinks that undo each other
// between two looks are found only if their switch dips towards 0 at one of those. A dip is judged by the looks on both
// sides, so none is seen at the ends of the scan.
bool kink_next(const KinkLine *line, KinkScan scan, double start, Kink *kink);

// A number that is the same at two places where every operation is on the same piece. It is 0 for a smooth function.
uint64_t kink_pattern(const KinkLine *line, double x);
