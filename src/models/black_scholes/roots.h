// Cuts a line at the kinks and jumps of a function, which are where one of its switches changes sign.
#pragma once

#include "models/black_scholes/settings.h"

enum { BS_MAX_CUTS = 24 };

typedef struct {
  double x, switches[BS_MAX_SWITCHES + 1];
} BsCut;

typedef struct {
  void (*trace)(void *context, double x, double *switches);
  void *context;
  uint64_t switches; // those to look at, as bits
  double tolerance;  // of a root
} BsLine;

static inline uint64_t bs_all_switches(int count) { return count ? ~(uint64_t)0 >> (64 - count) : 0; }

// Writes the roots between `from` and `to` in rising order, at most BS_MAX_CUTS, and returns their number.
int bs_find_roots(const BsLine *line, double from, double to, double *roots);
