// -epsilon u_i'' + a_i u_i + sum_k b_ik u_k(x - delay) = f_i on (lower, upper), with u = history up to lower.
#pragma once

#include "formula/formula.h"

#include <float.h>
#include <math.h>

enum { MAX_COMPONENTS = 1000 };

typedef enum { TERM_A, TERM_F, TERM_HISTORY, TERM_B } DelayTermKind;

typedef struct {
  int components;
  double epsilon, lower, upper, delay;
  const FoveaFormula *const *terms; // all a_i, all f_i, all histories, then b row by row
  const double *right;
} DelayProblem;

// For b, the index is i * components + k.
static inline int delay_term(const DelayProblem *problem, DelayTermKind kind, int index) {
  return (int)kind * problem->components + index;
}

static inline DelayTermKind delay_term_kind(const DelayProblem *problem, int term) {
  return term / problem->components < TERM_B ? (DelayTermKind)(term / problem->components) : TERM_B;
}

// Positions closer than this are the same but for the rounding of the input, as are 3 * 0.1 and 0.3.
static inline double delay_blur(const DelayProblem *problem) {
  return 4 * DBL_EPSILON * fmax(fabs(problem->lower), fabs(problem->upper));
}

// What is wrong with an input, found where it cannot be raised.
typedef struct {
  char key[32], message[240];
} DelayFault;

// The values of a term at points between `from` and `to`, where it is smooth; at those two, its limits from inside.
// Returns the index of the first value that is not allowed, or -1.
int delay_evaluate(const DelayProblem *problem, int term, double from, double to, int count, const double *x,
                   double *values);
// The reason why a term is not allowed at x.
DelayFault delay_fault(const DelayProblem *problem, int term, double x, double value);
double delay_left_value(const DelayProblem *problem, int component);
