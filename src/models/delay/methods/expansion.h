// The asymptotic expansion on two delays: the reduced solution, and in each half a layer from each of its ends.
#pragma once

#include "models/delay/equation.h"
#include "models/delay/mesh/point.h"

// The four layers: from the left and the right end of the first half, then of the second.
enum { LAYERS = 4 };

// One component at the four places where a layer starts.
typedef struct {
  double reduced[LAYERS], root_a[LAYERS];
  double slope_jump, a_slope[2]; // at the middle: of the reduced solution; and a' on its two sides
  double carried[2];             // the amplitudes of the first half's layers, which the delay carries into the second
} DelayCorners;

typedef struct {
  const DelayProblem *problem;
  bool corrected;
  DelayPoint ends[3]; // of the two halves
  DelayCorners *corners;
  double *end_b; // b at the two ends of the second half
  Fault fault;   // a bad value of a term, for the caller to raise
} DelayExpansion;

PetscErrorCode delay_expansion_create(const DelayProblem *problem, bool corrected, DelayExpansion *expansion);
void delay_expansion_free(DelayExpansion *expansion);

double delay_expansion_root_a(DelayExpansion *expansion, int half, int component, double x);
// Every component of the part without the four layers: the reduced solution and, if corrected, the carried layers.
void delay_expansion_base(DelayExpansion *expansion, int half, DelayPoint point, double *values);
// The multiples of a^(-1/4) v that meet the boundary values and join the halves smoothly. Each layer v is 1 where it
// starts, and `tails` at the other end of its half.
void delay_expansion_constants(const DelayExpansion *expansion, int component, const double tails[LAYERS],
                               double constants[LAYERS]);
