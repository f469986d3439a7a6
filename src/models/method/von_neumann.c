// Fourier analysis of a stencil.
#include "models/method/equation.h"

enum { EVEN_ANGLES = 96, LONG_WAVES = 10, ANGLES = EVEN_ANGLES + LONG_WAVES + 1 };

MethodStencilValues method_stencil_at(const MethodStencil *stencil, double courant) {
  MethodStencilValues values = {stencil->reach, .finite = true};
  if (stencil->widths[0] == 0) values.c[0][stencil->reach] = 1;
  for (int level = 0; level < STENCIL_LEVELS; level++) {
    const int width = stencil->widths[level];
    for (int i = 0; i < width; i++)
      values.c[level][stencil->reach - width / 2 + i] =
          (level ? -1 : 1) * fovea_formula_at(stencil->coefficients[level][i], &courant);
    for (int i = 0; i <= 2 * stencil->reach; i++) values.noise[level] += 8 * DBL_EPSILON * fabs(values.c[level][i]);
    values.finite = values.finite && isfinite(values.noise[level]);
  }
  return values;
}

static double size_of(double complex z) { return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z)); }

typedef struct {
  double size, noise; // of the larger root
  double gap;         // between the two roots
} Mode;

// The factor g of a mode solves a g^2 + b g + c = 0.
static Mode find_mode(const MethodStencilValues *values, double angle) {
  const double complex turn = cos(angle) + I * sin(angle);
  double complex sums[STENCIL_LEVELS] = {0}; // all times turn^reach, which does not matter
  for (int level = 0; level < STENCIL_LEVELS; level++)
    for (int i = 2 * values->reach; i >= 0; i--) sums[level] = sums[level] * turn + values->c[level][i];
  const double a = size_of(sums[0]), *noise = values->noise;
  if (a <= noise[0]) // the new level cannot be solved for, unless this mode is absent from the whole scheme
    return (Mode){size_of(sums[1]) <= 4 * noise[1] && size_of(sums[2]) <= 4 * noise[2] ? 0 : INFINITY, 1, 1};
  if (noise[2] == 0) return (Mode){size_of(sums[1]) / a, (noise[0] + noise[1]) / a, 1};

  const double complex root = csqrt(sums[1] * sums[1] - 4 * sums[0] * sums[2]);
  const double size = fmax(size_of(sums[1] + root), size_of(sums[1] - root)) / (2 * a);
  const double residual = 2 * ((noise[0] * size + noise[1]) * size + noise[2]);
  return (Mode){size, fmin(residual / size_of(root), sqrt(residual / a)), size_of(root) / a};
}

double method_stencil_amplification(const MethodStencilValues *values, double angle) {
  return values->finite ? find_mode(values, angle).size : NAN;
}

static double size_of_mode(void *values, double angle) { return find_mode(values, angle).size; }

static double excess_of_mode(void *values, double angle) {
  const Mode mode = find_mode(values, angle);
  return (mode.size - 1) / mode.noise;
}

// Two roots on the unit circle leave it where they meet, at first over a range of angles too narrow to sample.
typedef struct {
  const MethodStencilValues *values;
  double excess;
} Meeting;

static double closeness_of_roots(void *context, double angle) {
  Meeting *meeting = context;
  const Mode mode = find_mode(meeting->values, angle);
  meeting->excess = fmax(meeting->excess, (mode.size - 1) / mode.noise);
  return -mode.gap;
}

// The coefficients are real, so the angles up to pi tell all.
static double maximum_over_modes(ScanFunction f, void *context) {
  double angles[ANGLES] = {0}, work[ANGLES], where;
  for (int i = 1; i < ANGLES; i++)
    angles[i] = M_PI / EVEN_ANGLES * (i > LONG_WAVES ? i - LONG_WAVES : ldexp(1, i - LONG_WAVES - 1));
  return scan_maximum(f, context, ANGLES, angles, work, &where);
}

double method_stencil_largest_amplification(const MethodStencilValues *values) {
  return values->finite ? maximum_over_modes(size_of_mode, (void *)values) : NAN;
}

static double largest_excess(const MethodStencilValues *values) {
  if (!values->finite) return INFINITY;
  const double plain = fmax(excess_of_mode((void *)values, M_PI / 2), excess_of_mode((void *)values, M_PI));
  if (plain > 1e7) return plain;
  Meeting meeting = {values, maximum_over_modes(excess_of_mode, (void *)values)};
  if (values->noise[2] > 0) maximum_over_modes(closeness_of_roots, &meeting);
  return meeting.excess;
}

bool method_stencil_is_stable(const MethodStencilValues *values) { return !(largest_excess(values) > 1); }

typedef struct {
  const MethodStencil *stencil;
  int sign;
} Direction;

static double excess_at_courant(void *context, double size) {
  const Direction *direction = context;
  const MethodStencilValues values = method_stencil_at(direction->stencil, direction->sign * size);
  return largest_excess(&values);
}

Intervals method_stencil_stable_intervals(const MethodStencil *stencil, int sign) {
  Direction direction = {stencil, sign};
  return scan_stable_intervals(&(Scan){excess_at_courant, &direction, &direction, 1e-6, 1e6, 1.03});
}
