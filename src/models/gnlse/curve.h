// Piecewise polynomials through tabulated points.
#pragma once

#include "petsc_compat.h"

#include <stdint.h>

enum { CURVE_TERMS = 8 }; // a quintic, integrated twice

typedef struct {
  int64_t pieces;
  double *breaks;               // pieces + 1 of them
  double (*terms)[CURVE_TERMS]; // of each piece, in rising powers of the distance from its first break
} Curve;

// All need two points or more, with x rising.
// The not-a-knot spline of degree 3 or 5, or with too few points for that the one polynomial through them.
PetscErrorCode curve_spline(int64_t count, const double *x, const double *y, int degree, Curve *curve);
// The cubic spline, with its slopes limited so that no piece leaves the range of its two points.
PetscErrorCode curve_without_overshoot(int64_t count, const double *x, const double *y, Curve *curve);
void curve_free(Curve *curve);

// Turns a curve into its integral from the first break.
void curve_integrate(Curve *curve);
// The value or a derivative, at the nearest x that the curve covers.
double curve_at(const Curve *curve, double x, int derivative);
// Beyond its ends, the curve goes on as the parabola that touches it there.
double curve_continued(const Curve *curve, double x);
