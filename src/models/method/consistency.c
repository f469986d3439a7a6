// Which equation a stencil solves, and to what order. On exp(tau n + xi m) it gives sum moment(a, b) tau^a xi^b, and
// the equation makes tau a multiple of a power of xi.
#include "models/method/equation.h"

enum { MAX_SPACE_DERIVATIVE = 8, MAX_ORDER = 2 * STENCIL_MAX_WIDTH };

const double method_ordinary_courant_numbers[ORDINARY_COURANT_COUNT] = {0.6180339887, 0.2871745887, 0.8526055020};

// The coefficient of tau^a xi^b, or 0 within the noise: an empirical 64 roundings, for coefficients from formulas.
static long double moment(const MethodStencilValues *values, int a, int b, long double *noise) {
  long double sum = 0, size = 0;
  for (int level = 0; level < STENCIL_LEVELS; level++) {
    for (int i = 0; i <= 2 * values->reach; i++) {
      long double term = values->c[level][i];
      for (int k = 1; k <= a && term != 0; k++) term *= (1.0L - level) / k;
      for (int k = 1; k <= b && term != 0; k++) term *= (long double)(i - values->reach) / k;
      sum += term;
      size += fabsl(term);
    }
  }
  size *= 64 * DBL_EPSILON;
  if (noise) *noise = size;
  return fabsl(sum) <= size ? 0 : sum;
}

// tau^m = ratio xi^d.
static long double ratio_of(const MethodStencilValues *values, const MethodConsistency *equation) {
  return -moment(values, 0, equation->space_derivative, NULL) / moment(values, equation->time_derivative, 0, NULL);
}

// The coefficient of xi^(d + order) in the residual, over that of xi^d in the space derivative alone.
static long double error_term(const MethodStencilValues *values, const MethodConsistency *equation, int order) {
  const int d = equation->space_derivative, step = d / equation->time_derivative;
  const long double ratio = ratio_of(values, equation), scale = moment(values, 0, d, NULL);
  long double complex tau = equation->time_derivative == 1 ? ratio : csqrtl(ratio);
  for (int branch = 0; branch < equation->time_derivative; branch++, tau = -tau) {
    long double complex sum = 0, power = 1;
    long double noise = 0;
    for (int a = 0; a * step <= d + order; a++, power *= tau) {
      long double own_noise;
      sum += moment(values, a, d + order - a * step, &own_noise) * power;
      noise += own_noise * cabsl(power);
    }
    if (cabsl(sum) > noise) return (creall(sum) != 0 ? creall(sum) : cimagl(sum)) / scale;
  }
  return 0;
}

double method_stencil_order_at(const MethodStencil *stencil, const MethodConsistency *equation, double courant,
                               double *error_constant) {
  const MethodStencilValues values = method_stencil_at(stencil, courant);
  const long double ratio = ratio_of(&values, equation);
  *error_constant = NAN;
  if (!values.finite || !isfinite(ratio) || ratio == 0) return NAN;
  for (int order = -equation->space_derivative; order <= MAX_ORDER; order++) {
    *error_constant = (double)(-equation->speed * error_term(&values, equation, order));
    if (*error_constant != 0) return fmax(order, 0);
  }
  *error_constant = 0;
  return INFINITY;
}

// The power of dt that an error term has near this Courant number; NaN if it vanishes.
static double power_of_time_step(const MethodStencil *stencil, const MethodConsistency *equation, int order,
                                 double courant) {
  const MethodStencilValues first = method_stencil_at(stencil, courant),
                            second = method_stencil_at(stencil, 2 * courant);
  const double growth = (double)(error_term(&second, equation, order) / error_term(&first, equation, order));
  return isfinite(growth) && growth > 0 ? round(log2(growth) * equation->time_derivative / equation->power) : NAN;
}

// A term dx^order courant^k is a product of powers of dt and dx. Those in dx alone rule at a small Courant number, and
// those in dt alone at a large one.
static void split_order(const MethodStencil *stencil, MethodConsistency *equation) {
  const int step = equation->space_derivative / equation->time_derivative;
  equation->time_order = equation->space_order = INFINITY;
  for (int order = 1; order <= MAX_ORDER && isinf(equation->time_order + equation->space_order); order++) {
    const double lowest = power_of_time_step(stencil, equation, order, 0x1p-12);
    const double highest = power_of_time_step(stencil, equation, order, 0x1p12);
    equation->conditional = equation->conditional || lowest < 0 || highest * step > order;
    if (lowest <= 0) equation->space_order = fmin(equation->space_order, order);
    if (highest * step >= order) equation->time_order = fmin(equation->time_order, highest);
  }
}

MethodConsistency method_stencil_consistency(const MethodStencil *stencil) {
  const double *courant = method_ordinary_courant_numbers;
  const MethodStencilValues first = method_stencil_at(stencil, courant[0]),
                            second = method_stencil_at(stencil, courant[1]);
  int m = 0, d = 0; // the lowest derivatives in time and in space
  while (m <= 2 && moment(&first, m, 0, NULL) == 0) m++;
  while (d <= MAX_SPACE_DERIVATIVE && moment(&first, 0, d, NULL) == 0) d++;
  if (m < 1 || m > 2 || d > MAX_SPACE_DERIVATIVE || d % m != 0) return (MethodConsistency){false};
  MethodConsistency equation = {true, m, d, .order = INFINITY};
  const double power =
      log((double)(ratio_of(&first, &equation) / ratio_of(&second, &equation))) / log(courant[0] / courant[1]);
  if (!(power > 0.5 && power < 2.5)) return (MethodConsistency){false};
  equation.power = (int)lround(power);
  equation.speed = (double)ratio_of(&first, &equation) / pow(courant[0], equation.power);
  for (int i = 0; i < ORDINARY_COURANT_COUNT; i++) {
    const MethodStencilValues values = method_stencil_at(stencil, courant[i]);
    double constant;
    const double order = method_stencil_order_at(stencil, &equation, courant[i], &constant);
    const long double speed = ratio_of(&values, &equation) / pow(courant[i], equation.power);
    if (!(order > 0 && fabsl(speed / equation.speed - 1) < 1e-9)) return (MethodConsistency){false};
    equation.order = fmin(equation.order, order);
  }
  split_order(stencil, &equation);
  return equation;
}
