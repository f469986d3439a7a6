#include "numerics/approximation/spline.h"

#include <math.h>
#include <string.h>

enum { MOST_DEGREE = 5, BAND = 2 * MOST_DEGREE + 1 };

typedef struct {
  int64_t count; // of points, and of B-splines
  int degree;
  const double *x;
  double *knots, *weights;
} BSpline;

// The last knot that is not beyond a point, among those that start an interval.
static int64_t span_of(const BSpline *spline, int64_t point) {
  return PetscMax(spline->degree, PetscMin(point + (spline->degree + 1) / 2, spline->count - 1));
}

// The degree + 1 B-splines that do not vanish in a span, by the recurrence of Cox and de Boor.
static void find_basis(const double *knots, int64_t span, int degree, double x, double *values) {
  values[0] = 1;
  for (int j = 1; j <= degree; j++) {
    double carried = 0;
    for (int r = 0; r < j; r++) {
      const double right = knots[span + r + 1] - x, left = x - knots[span + r + 1 - j];
      const double share = values[r] / (left + right);
      values[r] = carried + right * share;
      carried = left * share;
    }
    values[j] = carried;
  }
}

// The collocation matrix is totally positive, so its elimination needs no pivoting.
static void find_weights(const BSpline *spline, double (*band)[BAND]) {
  const int degree = spline->degree;
  double *weights = spline->weights;
  for (int64_t i = 0; i < spline->count; i++) {
    const int64_t span = span_of(spline, i);
    find_basis(spline->knots, span, degree, spline->x[i], &band[i][span - i]);
  }
  for (int64_t i = 0; i < spline->count; i++)
    for (int below = 1; below <= degree && i + below < spline->count; below++) {
      const double factor = band[i + below][degree - below] / band[i][degree];
      for (int j = 0; j <= degree; j++) band[i + below][degree - below + j] -= factor * band[i][degree + j];
      weights[i + below] -= factor * weights[i];
    }
  for (int64_t i = spline->count - 1; i >= 0; i--) {
    for (int j = 1; j <= degree && i + j < spline->count; j++) weights[i] -= band[i][degree + j] * weights[i + j];
    weights[i] /= band[i][degree];
  }
}

// Each derivative is a spline of one degree less, whose weights are differences of the last one's.
static void expand_at(const BSpline *spline, int64_t point, double *terms) {
  const int64_t span = span_of(spline, point);
  double weights[MOST_DEGREE + 1], basis[MOST_DEGREE + 1];
  memcpy(weights, spline->weights + span - spline->degree, (spline->degree + 1) * sizeof(double));
  for (int power = 0, degree = spline->degree; degree >= 0; power++, degree--) {
    find_basis(spline->knots, span, degree, spline->x[point], basis);
    for (int j = 0; j <= degree; j++) terms[power] += weights[j] * basis[j];
    for (int j = 0; j < degree; j++) {
      const double width = spline->knots[span + j + 1] - spline->knots[span + j + 1 - degree];
      weights[j] = degree * (weights[j + 1] - weights[j]) / width / (power + 1);
    }
  }
}

PetscErrorCode spline_create(int64_t count, const double *x, const double *y, int degree, Spline *curve) {
  BSpline spline = {count, (int)PetscMin(degree, count - 1), x};
  double(*band)[BAND];
  curve->pieces = count - 1;
  PetscCall(PetscCalloc2(count, &curve->breaks, count - 1, &curve->terms));
  PetscCall(PetscCalloc3(count + MOST_DEGREE + 1, &spline.knots, count, &spline.weights, count, &band));
  memcpy(curve->breaks, x, count * sizeof(double));
  memcpy(spline.weights, y, count * sizeof(double));
  // The knots are the points, but for those next to the ends.
  for (int64_t i = 0, order = spline.degree + 1; i < count + order; i++)
    spline.knots[i] = x[i < order ? 0 : i >= count ? count - 1 : i - order / 2];
  find_weights(&spline, band);
  for (int64_t i = 0; i < curve->pieces; i++) expand_at(&spline, i, curve->terms[i]);
  return PetscFree3(spline.knots, spline.weights, band);
}

// A cubic is monotone if its end slopes lie between 0 and three times its chord's (Fritsch and Carlson, SIAM J. Numer.
// Anal. 17, 238, 1980).
static double limited_slope(const Spline *curve, const double *y, int64_t point) {
  double slope = spline_at(curve, curve->breaks[point], 1);
  for (int64_t i = PetscMax(point - 1, 0); i <= PetscMin(point, curve->pieces - 1); i++) {
    const double bound = 3 * (y[i + 1] - y[i]) / (curve->breaks[i + 1] - curve->breaks[i]);
    slope = fmax(fmin(bound, 0), fmin(slope, fmax(bound, 0)));
  }
  return slope;
}

PetscErrorCode spline_create_monotone(int64_t count, const double *x, const double *y, Spline *curve) {
  PetscCall(spline_create(count, x, y, 3, curve));
  double left = limited_slope(curve, y, 0);
  for (int64_t i = 0; i < curve->pieces; i++) {
    const double right = limited_slope(curve, y, i + 1), width = x[i + 1] - x[i], chord = (y[i + 1] - y[i]) / width;
    double *terms = curve->terms[i];
    terms[0] = y[i];
    terms[1] = left;
    terms[2] = (3 * chord - 2 * left - right) / width;
    terms[3] = (left + right - 2 * chord) / (width * width);
    left = right;
  }
  return PETSC_SUCCESS;
}

void spline_free(Spline *curve) {
  if (curve->breaks) (void)PetscFree2(curve->breaks, curve->terms);
}

static double piece_at(const double *terms, double distance, int derivative) {
  double sum = 0;
  for (int power = SPLINE_TERMS - 1; power >= derivative; power--) {
    double factor = 1;
    for (int i = 0; i < derivative; i++) factor *= power - i;
    sum = sum * distance + factor * terms[power];
  }
  return sum;
}

void spline_integrate(Spline *curve) {
  double so_far = 0;
  for (int64_t i = 0; i < curve->pieces; i++) {
    double *terms = curve->terms[i];
    for (int power = SPLINE_TERMS - 1; power > 0; power--) terms[power] = terms[power - 1] / power;
    terms[0] = so_far;
    so_far = piece_at(terms, curve->breaks[i + 1] - curve->breaks[i], 0);
  }
}

static double nearest_covered(const Spline *curve, double x) {
  return fmax(curve->breaks[0], fmin(x, curve->breaks[curve->pieces]));
}

double spline_at(const Spline *curve, double x, int derivative) {
  int64_t low = 0;
  for (int64_t high = curve->pieces; high - low > 1;) {
    const int64_t middle = (low + high) / 2;
    *(curve->breaks[middle] <= x ? &low : &high) = middle;
  }
  return piece_at(curve->terms[low], nearest_covered(curve, x) - curve->breaks[low], derivative);
}

double spline_continued(const Spline *curve, double x) {
  const double beyond = x - nearest_covered(curve, x), value = spline_at(curve, x, 0);
  return beyond == 0 ? value : value + beyond * (spline_at(curve, x, 1) + beyond / 2 * spline_at(curve, x, 2));
}
