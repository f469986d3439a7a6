// A singularly perturbed system of reaction-diffusion equations with a delay:
//
//   -epsilon u_i'' + a_i(x) u_i + sum over k of b_ik(x) u_k(x - delay) = f_i(x)    for lower < x < upper,
//   u_i = history_i(x) for x <= lower,    u_i(upper) = right_i.
//
// The symbols are the keys' names, with the ends under `domain`. Every a_i is positive. A term (a, b, f or the history)
// may have breaks: jumps or kinks. The solution has a layer about sqrt(epsilon / a_i) wide at each end and each break,
// and the delay carries every layer on to x + delay.
#pragma once

#include "base/fault.h"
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

// The values of a term at points between `from` and `to`, where it is smooth; at those two, its limits from inside.
// A value that is not allowed is noted as a fault and makes them all 1, so that work can go on until the ranks meet.
void delay_evaluate(const DelayProblem *problem, int term, double from, double to, int count, const double *x,
                    double *values, Fault *fault);
// The boundary value at `lower`.
double delay_left_value(const DelayProblem *problem, int component, Fault *fault);
