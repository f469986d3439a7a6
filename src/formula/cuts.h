// The batch form of kinks.h: cuts many short lines at the kinks and jumps of a function, which are where one of its
// switches changes sign. A formula is evaluated far quicker on a batch of points than on each alone.
//
// It looks only at the ends of a line and at the cuts already made, so it misses a switch that changes sign twice
// between those. Inner switches must come first: an outer one that turns back at an inner kink is then found.
#pragma once

#include <stdint.h>

enum { CUT_BATCH = 128, CUT_LINES = CUT_BATCH / 2, CUT_MAX_ROOTS = 24 };

typedef struct {
  int count;
  double at[3][CUT_BATCH];
} CutPoints;

typedef struct {
  // Sets the values and, unless they are NULL, the switches, as fovea_formula_trace_points does.
  void (*trace)(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]);
  void *context;
  int switches; // at most 64
} CutFunction;

typedef struct {
  double start[3];
  uint64_t switches; // those to look at, as bits
  int *count;        // of the roots, which are appended as distances from the start, in no order
  double *roots;
} CutLine;

static inline uint64_t cut_all_switches(int count) { return count ? ~(uint64_t)0 >> (64 - count) : 0; }

// Takes at most CUT_LINES lines of one length along an axis. Each gains at most CUT_MAX_ROOTS roots, which are good to
// about the distance `tolerance`.
void cut_lines(const CutFunction *function, int axis, double length, double tolerance, int count, const CutLine *lines);
