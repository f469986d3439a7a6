// Methods that apply L through its exponential alone: Runge-Kutta in the interaction picture, and splitting.
#include "numerics/spectral/stepper_private.h"

enum { A = FIRST_FREE, B, C, D, E };

static void prepare_half(Stepper *stepper, double h) {
  spectral_exponentials(stepper->count, h / 2, stepper->linear, stepper->coefficients[0]);
}

static void prepare_quarter(Stepper *stepper, double h) {
  spectral_exponentials(stepper->count, h / 4, stepper->linear, stepper->coefficients[0]);
}

// The squares of `scale` times a - b, and of the result.
static Squares measure(const Stepper *stepper, double scale, const Complex *a, const Complex *b) {
  const Complex *result = stepper->work[RESULT].values;
  double error = 0, size = 0;
#pragma omp simd reduction(+ : error, size)
  for (int64_t i = 0; i < stepper->count; i++) {
    error += abs_squared(a[i] - b[i]);
    size += abs_squared(result[i]);
  }
  return (Squares){scale * scale * error, size};
}

// The 5(4) pair of Balac, J. KSIAM 17, 238 (2013), whose nodes are 0, 1/2, 1/4, 1/2, 3/4, 1 and 1. Each stage's N stays
// in the picture that it was evaluated in, and q = exp(h L / 4) carries it on, so no loop is spent on a change of
// picture alone.
static PetscErrorCode attempt_erk54(Stepper *stepper, const Complex *u, double t, double h, Squares *squares) {
  const int64_t n = stepper->count;
  const Complex *q = stepper->coefficients[0], *k1 = stepper->work[SLOPE].values;
  Complex *y = stepper->work[RESULT].values, *a = stepper->work[A].values, *b = stepper->work[B].values;
  Complex *c = stepper->work[C].values, *d = stepper->work[D].values;
  SIMD for (int64_t i = 0; i < n; i++) y[i] = times(times(q[i], q[i]), u[i] + h / 2 * k1[i]);
  PetscCall(spectral_stage_evaluate(stepper, t + h / 2, RESULT, A));
  SIMD for (int64_t i = 0; i < n; i++) {
    y[i] = times(q[i], u[i] + 3 * h / 16 * k1[i]) + h / 16 / abs_squared(q[i]) * times(conj(q[i]), a[i]);
  }
  PetscCall(spectral_stage_evaluate(stepper, t + h / 4, RESULT, B));
  SIMD for (int64_t i = 0; i < n; i++) {
    y[i] = times(q[i], times(q[i], u[i] - h / 4 * k1[i]) + h * b[i]) - h / 4 * a[i];
  }
  PetscCall(spectral_stage_evaluate(stepper, t + h / 2, RESULT, C));
  SIMD for (int64_t i = 0; i < n; i++) {
    y[i] = times(q[i], times(times(q[i], q[i]), u[i] + 3 * h / 16 * k1[i]) + 9 * h / 16 * c[i]);
  }
  PetscCall(spectral_stage_evaluate(stepper, t + 3 * h / 4, RESULT, D));
  // The last stage, then all but that stage's share of the result (in a) and of the error over h / 14 (in b).
  SIMD for (int64_t i = 0; i < n; i++) {
    const Complex half = times(q[i], q[i]), start = times(half, u[i]);
    const Complex a1 = times(half, k1[i]), a3 = times(q[i], b[i]), a5 = times(q[i], d[i]);
    y[i] = times(half, start + h / 7 * (a[i] - 2 * a1 + 12 * (a3 - c[i]))) + 8 * h / 7 * a5;
    a[i] = times(half, start + h / 90 * (7 * a1 + 32 * a3 + 12 * c[i])) + 32 * h / 90 * a5;
    b[i] = 4.0 / 45 * (times(half, a1 - 4 * a3 + 6 * c[i]) - 4 * a5);
  }
  PetscCall(spectral_stage_evaluate(stepper, t + h, RESULT, C));
  SIMD for (int64_t i = 0; i < n; i++) {
    y[i] = a[i] + 7 * h / 90 * c[i];
    b[i] += 49.0 / 45 * c[i];
  }
  PetscCall(spectral_stage_evaluate(stepper, t + h, RESULT, D));
  *squares = measure(stepper, h / 14, b, d);
  return PETSC_SUCCESS;
}

// One step with no estimate. It uses work vectors A and B.
typedef struct {
  const Complex *u, *slope;
  const Complex *half; // exp(h L / 2)
  double t, h;
  int to;
} Single;

// Hult, J. Lightwave Technol. 25, 3770 (2007). The last stage's N is left in A.
static PetscErrorCode single_rk4(Stepper *stepper, Single step) {
  const int64_t n = stepper->count;
  const double h = step.h;
  const Complex *u = step.u, *k1 = step.slope, *half = step.half, *k = stepper->work[A].values;
  Complex *y = stepper->work[step.to].values, *sum = stepper->work[B].values;
  SIMD for (int64_t i = 0; i < n; i++) y[i] = times(half[i], u[i] + h / 2 * k1[i]);
  PetscCall(spectral_stage_evaluate(stepper, step.t + h / 2, step.to, A));
  SIMD for (int64_t i = 0; i < n; i++) {
    sum[i] = times(half[i], u[i] + h / 6 * k1[i]) + h / 3 * k[i];
    y[i] = times(half[i], u[i]) + h / 2 * k[i];
  }
  PetscCall(spectral_stage_evaluate(stepper, step.t + h / 2, step.to, A));
  SIMD for (int64_t i = 0; i < n; i++) {
    sum[i] += h / 3 * k[i];
    y[i] = times(half[i], times(half[i], u[i]) + h * k[i]);
  }
  PetscCall(spectral_stage_evaluate(stepper, step.t + h, step.to, A));
  SIMD for (int64_t i = 0; i < n; i++) y[i] = times(half[i], sum[i]) + h / 6 * k[i];
  return PETSC_SUCCESS;
}

// Strang splitting. N has no exact flow in general, so the classical Runge-Kutta method stands in for it, and the
// splitting's own error leads.
static PetscErrorCode single_split(Stepper *stepper, Single step) {
  static const double nodes[] = {0, 0.5, 0.5, 1}, weights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
  const int64_t n = stepper->count;
  const Complex *u = step.u, *half = step.half, *k = stepper->work[A].values;
  Complex *y = stepper->work[step.to].values, *sum = stepper->work[B].values;
  SIMD for (int64_t i = 0; i < n; i++) y[i] = sum[i] = times(half[i], u[i]);
  for (int stage = 0; stage < 3; stage++) {
    const double weight = step.h * weights[stage], reach = step.h * nodes[stage + 1];
    PetscCall(spectral_stage_evaluate(stepper, step.t + step.h * nodes[stage], step.to, A));
    SIMD for (int64_t i = 0; i < n; i++) {
      sum[i] += weight * k[i];
      y[i] = times(half[i], u[i]) + reach * k[i];
    }
  }
  PetscCall(spectral_stage_evaluate(stepper, step.t + step.h, step.to, A));
  SIMD for (int64_t i = 0; i < n; i++) y[i] = times(half[i], sum[i] + step.h * weights[3] * k[i]);
  return PETSC_SUCCESS;
}

// Balac and Mahe's 4(3) pair: the third-order formula trades part of the last stage for N of the result.
static PetscErrorCode attempt_erk43(Stepper *stepper, const Complex *u, double t, double h, Squares *squares) {
  PetscCall(single_rk4(stepper, (Single){u, stepper->work[SLOPE].values, stepper->coefficients[0], t, h, RESULT}));
  PetscCall(spectral_stage_evaluate(stepper, t + h, RESULT, B));
  *squares = measure(stepper, h / 10, stepper->work[A].values, stepper->work[B].values);
  return PETSC_SUCCESS;
}

static void prepare_doubling(Stepper *stepper, double h) {
  const Complex *quarter = stepper->coefficients[0];
  Complex *half = stepper->coefficients[1];
  prepare_quarter(stepper, h);
  SIMD for (int64_t i = 0; i < stepper->count; i++) half[i] = times(quarter[i], quarter[i]);
}

// Two half steps give the result, and their gap to one whole step the estimate. A fixed step needs only the whole one.
static PetscErrorCode attempt_doubling(Stepper *stepper, const Complex *u, double t, double h, Squares *squares) {
  const bool has_slope = stepper->method->needs_slope;
  PetscErrorCode (*single)(Stepper *, Single) = has_slope ? single_rk4 : single_split;
  const Complex *quarter = stepper->coefficients[0], *slope = stepper->work[SLOPE].values;
  const int whole = stepper->control.fixed ? RESULT : C;
  PetscCall(single(stepper, (Single){u, slope, stepper->coefficients[1], t, h, whole}));
  if (!stepper->control.fixed) {
    PetscCall(single(stepper, (Single){u, slope, quarter, t, h / 2, D}));
    if (has_slope) PetscCall(spectral_stage_evaluate(stepper, t + h / 2, D, E));
    PetscCall(
        single(stepper, (Single){stepper->work[D].values, stepper->work[E].values, quarter, t + h / 2, h / 2, RESULT}));
  }
  *squares = measure(stepper, 1, stepper->work[whole].values, stepper->work[RESULT].values);
  return PETSC_SUCCESS;
}

const Method spectral_erk54 = {.type = SPECTRAL_ERK54,
                               .description = "Embedded Runge-Kutta 5(4) in the interaction picture",
                               .order = 5,
                               .estimate_order = 5,
                               .work = D + 1,
                               .coefficients = 1,
                               .needs_slope = true,
                               .next_slope = D,
                               .prepare = prepare_quarter,
                               .attempt = attempt_erk54};

const Method spectral_erk43 = {.type = SPECTRAL_ERK43,
                               .description = "Embedded Runge-Kutta 4(3) in the interaction picture",
                               .order = 4,
                               .estimate_order = 4,
                               .work = B + 1,
                               .coefficients = 1,
                               .needs_slope = true,
                               .next_slope = B,
                               .prepare = prepare_half,
                               .attempt = attempt_erk43};

const Method spectral_rk4 = {.type = SPECTRAL_RK4,
                             .description = "Runge-Kutta 4 in the interaction picture, with step doubling",
                             .order = 4,
                             .estimate_order = 5,
                             .work = E + 1,
                             .coefficients = 2,
                             .needs_slope = true,
                             .prepare = prepare_doubling,
                             .attempt = attempt_doubling};

const Method spectral_split_step = {.type = SPECTRAL_SPLIT_STEP,
                                    .description = "Symmetric split-step, with step doubling",
                                    .order = 2,
                                    .estimate_order = 3,
                                    .work = D + 1,
                                    .coefficients = 2,
                                    .prepare = prepare_doubling,
                                    .attempt = attempt_doubling};
