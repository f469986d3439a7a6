// The app solves nothing. It finds the order and stability of one of three things:
//
//   a Runge-Kutta or multistep method (`method`, `tableau`, `nodes`, `multistep`), applied to y' = lambda y with the
//   step h, as a function of z = h lambda;
//
//   a difference formula (`difference`), sum_j weights_j f(points_j h) / h^m for the derivative m of f at `at` h;
//
//   a scheme for a linear PDE in one dimension (`stencil`), whose coefficients depend on the Courant number mu:
//     sum_j new_j u(n + 1, k + j) = sum_j current_j u(n, k + j) + sum_j previous_j u(n - 1, k + j).
#pragma once

#include "formula/formula.h"
#include "numerics/integrators/region.h"

typedef struct {
  Region region;
  RegionFacts stability;
  TableauOrder order; // of a Runge-Kutta method
} MethodIntegratorFacts;

enum { DIFFERENCE_MAX_POINTS = 50 };

typedef struct {
  int count, derivative;                    // count > derivative
  double points[DIFFERENCE_MAX_POINTS], at; // distinct, in units of h
} MethodDifference;

// sum_j weights_j f(points_j h) / h^m = f^(m)(at h) + error_constant h^order f^(m + order) + ...
typedef struct {
  double weights[DIFFERENCE_MAX_POINTS];
  double order, error_constant; // infinity and 0 if the formula is exact
} MethodDifferenceFacts;

MethodDifferenceFacts method_difference_facts(const MethodDifference *difference);

enum { STENCIL_LEVELS = 3, STENCIL_MAX_REACH = 10, STENCIL_MAX_WIDTH = 2 * STENCIL_MAX_REACH + 1 };

typedef struct {
  int reach;                  // the largest |j|
  int widths[STENCIL_LEVELS]; // new, current, previous: odd; or 0, which for `new` stands for [1]
  const FoveaFormula *coefficients[STENCIL_LEVELS][STENCIL_MAX_WIDTH];
} MethodStencil;

// At one Courant number, with all terms on the left. Level l is at the time n + 1 - l, and entry i has j = i - reach.
typedef struct {
  int reach;
  bool finite;
  double c[STENCIL_LEVELS][STENCIL_MAX_WIDTH];
  double noise[STENCIL_LEVELS]; // of any sum over a level
} MethodStencilValues;

MethodStencilValues method_stencil_at(const MethodStencil *stencil, double courant);

// von_neumann.c. The largest factor by which a step multiplies the mode exp(i angle m), and the largest over all modes.
double method_stencil_amplification(const MethodStencilValues *values, double angle);
double method_stencil_largest_amplification(const MethodStencilValues *values);
bool method_stencil_is_stable(const MethodStencilValues *values);
// The Courant numbers of this sign, by their size, at which no mode grows.
Intervals method_stencil_stable_intervals(const MethodStencil *stencil, int sign);

// consistency.c. The scheme solves d^m u/dt^m = speed d^d u/dx^d, with mu^power = dt^m / dx^d.
typedef struct {
  bool consistent; // with an equation of that form; if not, nothing else is set
  int time_derivative, space_derivative, power;
  double speed;
  double order;     // in dx, at a fixed Courant number
  bool conditional; // the error has a term in which dt and dx divide each other, so neither has an order of its own
  double time_order, space_order;
} MethodConsistency;

// Courant numbers at which no scheme is expected to behave in a special way.
enum { ORDINARY_COURANT_COUNT = 3 };
extern const double method_ordinary_courant_numbers[ORDINARY_COURANT_COUNT];

MethodConsistency method_stencil_consistency(const MethodStencil *stencil);
// The order p at one Courant number, infinite if the scheme is exact there, and C in the truncation error
// C dx^p d^(d+p) u/dx^(d+p). Both are NaN if the scheme loses its time derivative there.
double method_stencil_order_at(const MethodStencil *stencil, const MethodConsistency *equation, double courant,
                               double *error_constant);

typedef struct {
  MethodConsistency consistency;
  Intervals negative, positive; // the stable Courant numbers
} MethodStencilFacts;
