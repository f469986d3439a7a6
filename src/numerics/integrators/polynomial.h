// Polynomials whose coefficients carry a bound on their error, so that "is zero", "is a double root" and "lies on the
// unit circle" have answers that rounding cannot flip.
#pragma once

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>

enum { POLYNOMIAL_MAX_DEGREE = 50 };

// The relative error of a coefficient that was worked out in doubles from a short formula.
#define COEFFICIENT_EPSILON (8 * DBL_EPSILON)

typedef long double complex Wide;

static inline long double wide_abs(Wide z) { return sqrtl(creall(z) * creall(z) + cimagl(z) * cimagl(z)); }

typedef struct {
  int degree;
  Wide c[POLYNOMIAL_MAX_DEGREE + 1]; // of rising powers
  long double noise[POLYNOMIAL_MAX_DEGREE + 1];
} Polynomial;

typedef struct {
  Wide at;
  int multiplicity;
  double noise; // how far the coefficients' errors may move it
} Root;

Wide polynomial_at(const Polynomial *p, Wide z);
long double polynomial_noise_at(const Polynomial *p, Wide z);
Polynomial polynomial_derivative(const Polynomial *p);
// p - factor q.
Polynomial polynomial_less(const Polynomial *p, Wide factor, const Polynomial *q);
// Sets to 0 the coefficients that are within their noise of it, and lowers the degree to suit.
void polynomial_trim(Polynomial *p);

// Finds all `degree` roots, from the guesses in `roots` if `guessed`. The leading coefficient must not be 0.
void polynomial_solve(const Polynomial *p, bool guessed, Wide *roots);
// How far the coefficients' errors may move the root at z, be it simple or not.
double polynomial_root_noise(const Polynomial *p, Wide z);
// The distinct roots, largest first, where those that the noise cannot tell apart count as one. Returns their number.
int polynomial_roots(const Polynomial *p, Root *roots);
// Divides two real polynomials by their common factors.
void polynomial_cancel(Polynomial *p, Polynomial *q);

// How far the worst root lies outside the unit circle, in units of its noise: the root condition holds up to 1.
// A multiple root on the circle gives infinity.
double polynomial_root_excess(const Polynomial *p);
