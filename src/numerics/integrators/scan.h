// Searches along one real parameter.
#pragma once

enum { SCAN_MAX_INTERVALS = 8 };

typedef double (*ScanFunction)(void *context, double x);

// The largest value of f: at the rising points, or at one of the highest peaks among them, refined. `values` is
// work space, one for each point.
double scan_maximum(ScanFunction f, void *context, int count, const double *points, double *values, double *where);

// `excess` is the growth in a step over the error of computing it: above 1 is unstable, and below -1 is damped.
typedef struct {
  ScanFunction excess;
  void *rounded, *exact;  // its contexts: for coefficients that may have been rounded, and for the same taken as exact
  double from, to, ratio; // the points tried are a geometric series,
  int hint_count;         // and one between each two of these, where the stability may change
  const double *hints;
} Scan;

typedef struct {
  int count;
  double from[SCAN_MAX_INTERVALS], to[SCAN_MAX_INTERVALS];
} Intervals;

// The first stable intervals of x > 0. The last may end at infinity.
Intervals scan_stable_intervals(const Scan *scan);
// Where the interval that starts at 0 ends, or 0 if there is none.
double intervals_limit(const Intervals *intervals);
