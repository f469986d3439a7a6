// Cuts lines at the kinks and jumps of a function, which are where one of its switches changes sign. Many lines are
// taken at once, as a formula is evaluated far quicker on a batch of points than on each alone.
#pragma once

#include "models/black_scholes/settings.h"

enum { BS_BATCH = 128, BS_LINES = BS_BATCH / 2, BS_MAX_CUTS = 24 };

typedef struct {
  int count;
  double at[3][BS_BATCH];
} BsPoints;

typedef struct {
  // Sets the values and, unless they are NULL, the switches.
  void (*trace)(void *context, const BsPoints *points, double *values, double (*switches)[BS_BATCH]);
  void *context;
  int switches;
} BsFunction;

typedef struct {
  double start[3];
  uint64_t switches; // those to look at, as bits
  int *count;        // of the roots, which are appended as distances from the start, in no order
  double *roots;
} BsLine;

static inline uint64_t bs_all_switches(int count) { return count ? ~(uint64_t)0 >> (64 - count) : 0; }

// Of at most BS_LINES lines of one length along an axis. Each gains at most BS_MAX_CUTS roots.
void bs_find_roots(const BsFunction *function, int axis, double length, double tolerance, int count,
                   const BsLine *lines);
