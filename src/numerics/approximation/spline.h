// Piecewise polynomials through tabulated points.
#pragma once

#include "base/petsc_compat.h"

#include <stdint.h>

enum { SPLINE_TERMS = 8 }; // a quintic, integrated twice

typedef struct {
  int64_t pieces;
  double *breaks;                // pieces + 1 of them
  double (*terms)[SPLINE_TERMS]; // of each piece, in rising powers of the distance from its first break
} Spline;

// All need two points or more, with x rising.
// The not-a-knot spline of degree 3 or 5, or with too few points for that the one polynomial through them.
PetscErrorCode spline_create(int64_t count, const double *x, const double *y, int degree, Spline *curve);
// The cubic spline, with its slopes limited so that no piece leaves the range of its two points.
PetscErrorCode spline_create_monotone(int64_t count, const double *x, const double *y, Spline *curve);
void spline_free(Spline *curve);

// Turns a curve into its integral from the first break.
void spline_integrate(Spline *curve);
// The value or a derivative, at the nearest x that the curve covers.
double spline_at(const Spline *curve, double x, int derivative);
// Beyond its ends, the curve goes on as the parabola that touches it there.
double spline_continued(const Spline *curve, double x);
