// Fourth-order exponential time differencing (Krogstad, J. Comput. Phys. 203, 72, 2005), in a turning frame.
//
// The method takes N for a polynomial over a step, which is poor when a pulse travels or its phase turns: each entry
// of N then turns too. So it is applied to v = exp(-i rate t) u, with the rates that keep N stillest (frame.c). Every
// stage is turned back before N sees it, so the equation solved is the same whatever the frame, aliasing included.
#include "numerics/spectral/stepper_private.h"

#include <float.h>
#include <math.h>

enum { N2 = FIRST_FREE, N3, N4 };

// With z = h (L - i rate) and phi_k the usual functions:
enum {
  TURN,      // exp(i rate h / 2)
  HALF,      // exp(h L / 2)
  HALF_PHI1, // h / 2 phi_1(z / 2) TURN
  HALF_PHI2, // h phi_2(z / 2)
  PHI2,      // h phi_2(z) TURN
  LAST,      // h (4 phi_3(z) - phi_2(z)), the weight of the last stage
  COEFFICIENTS
};

enum { BLOCK = 128, STEPS_BETWEEN_FITS = 16 };

typedef struct {
  Complex z[BLOCK], exp_z[BLOCK], phi1[BLOCK], phi2[BLOCK], phi3[BLOCK];
} Phis;

// Near 0 the recurrence from exp(z) cancels, so there it runs the other way, from the series of phi_3. Both ways are
// computed and one is weighted with 0, since a branch would keep the loop from vectorising.
static void find_phis(int64_t count, Phis *phis) {
  spectral_exponentials(count, 1, phis->z, phis->exp_z);
  SIMD for (int64_t i = 0; i < count; i++) {
    const Complex z = phis->z[i];
    const double far = 0.5 + copysign(0.5, abs_squared(z) - 0.25), near = 1 - far;
    const Complex small = near * z, inverse = far / (abs_squared(z) + near) * conj(z);
    Complex series = 1;
#pragma GCC unroll 12
    for (int n = 15; n > 3; n--) series = 1 + times(1.0 / n * small, series);
    const Complex near3 = near / 6 * series, near2 = near / 2 + times(small, near3);
    const Complex far1 = times(phis->exp_z[i] - 1, inverse), far2 = times(far1 - 1, inverse);
    phis->phi1[i] = near + times(small, near2) + far1;
    phis->phi2[i] = near2 + far2;
    phis->phi3[i] = near3 + times(far2 - 0.5, inverse);
  }
}

static void prepare_block(Stepper *stepper, double h, int64_t first, int64_t count) {
  const Complex *linear = stepper->linear + first;
  Complex *turn = stepper->coefficients[TURN] + first, *half = stepper->coefficients[HALF] + first;
  Complex *half_phi1 = stepper->coefficients[HALF_PHI1] + first, *half_phi2 = stepper->coefficients[HALF_PHI2] + first;
  Complex *phi2 = stepper->coefficients[PHI2] + first, *last = stepper->coefficients[LAST] + first;
  Phis at_half;

  for (int64_t i = 0; i < count; i++) turn[i] = complex_of(0, frame_rate(stepper, first + i));
  SIMD for (int64_t i = 0; i < count; i++) at_half.z[i] = h / 2 * (linear[i] - turn[i]);
  spectral_exponentials(count, h / 2, turn, turn);
  find_phis(count, &at_half);
  SIMD for (int64_t i = 0; i < count; i++) {
    const Complex e = at_half.exp_z[i];
    const Complex whole2 = 0.25 * (times(at_half.phi2[i], e + 1) + at_half.phi1[i]);
    const Complex whole3 = 0.125 * (times(at_half.phi3[i], e + 1) + at_half.phi2[i] + 0.5 * at_half.phi1[i]);
    half[i] = times(e, turn[i]);
    half_phi1[i] = h / 2 * times(at_half.phi1[i], turn[i]);
    half_phi2[i] = h * at_half.phi2[i];
    phi2[i] = h * times(whole2, turn[i]);
    last[i] = h * (4 * whole3 - whole2);
  }
}

static void prepare(Stepper *stepper, double h) {
  for (int64_t first = 0; first < stepper->count; first += BLOCK)
    prepare_block(stepper, h, first, PetscMin(BLOCK, stepper->count - first));
}

// Turns the last stage into the result.
//
// The embedded estimate cannot see how well the stages sample N along the step, which is all of the error when the
// nonlinearity is weak. If N turns by x in a step, its second difference is N x^2 / 4 and Simpson's rule errs by
// h N x^4 / 2880. The error returned is a quarter of that: enough to bind only where the other estimate is blind.
static Squares finish(Stepper *stepper, double h) {
  const Complex *turn = stepper->coefficients[TURN], *phi2 = stepper->coefficients[PHI2];
  const Complex *last = stepper->coefficients[LAST], *n1 = stepper->work[SLOPE].values;
  const Complex *n2 = stepper->work[N2].values, *n3 = stepper->work[N3].values, *n4 = stepper->work[N4].values;
  Complex *y = stepper->work[RESULT].values;
  double error = 0, size = 0;
#pragma omp simd reduction(+ : error, size)
  for (int64_t i = 0; i < stepper->count; i++) {
    const Complex bend = times(turn[i], times(turn[i], n1[i]) - n2[i] - n3[i]) + n4[i];
    y[i] += times(phi2[i], n2[i] - n3[i]) + times(last[i], bend);
    const double stages = abs_squared(n1[i]) + abs_squared(n2[i]) + abs_squared(n3[i]) + abs_squared(n4[i]);
    error += abs_squared(bend) * (abs_squared(bend) / (stages + DBL_MIN));
    size += abs_squared(y[i]);
  }
  return (Squares){(h / 360) * (h / 360) * error, size};
}

static PetscErrorCode attempt(Stepper *stepper, const Complex *u, double t, double h, Squares *squares) {
  const int64_t n = stepper->count;
  const Complex *turn = stepper->coefficients[TURN], *half = stepper->coefficients[HALF];
  const Complex *half_phi1 = stepper->coefficients[HALF_PHI1], *half_phi2 = stepper->coefficients[HALF_PHI2];
  const Complex *phi2 = stepper->coefficients[PHI2], *last = stepper->coefficients[LAST];
  const Complex *n1 = stepper->work[SLOPE].values, *n2 = stepper->work[N2].values;
  const Complex *n3 = stepper->work[N3].values, *n4 = stepper->work[N4].values;
  Complex *y = stepper->work[RESULT].values;

  PetscFunctionBeginUser;
  SIMD for (int64_t i = 0; i < n; i++) y[i] = times(half[i], u[i]) + times(half_phi1[i], n1[i]);
  PetscCall(stepper_evaluate(stepper, t + h / 2, RESULT, N2));
  SIMD for (int64_t i = 0; i < n; i++) y[i] += times(half_phi2[i], n2[i] - times(turn[i], n1[i]));
  PetscCall(stepper_evaluate(stepper, t + h / 2, RESULT, N3));
  // Two half steps of Euler's kind make a whole one, which saves storing exp(h L) and phi_1(z).
  SIMD for (int64_t i = 0; i < n; i++) {
    const Complex middle = times(half[i], u[i]) + times(half_phi1[i], n1[i]), turned = times(turn[i], n1[i]);
    y[i] = times(half[i], middle) + times(half_phi1[i], turned) + 2 * times(phi2[i], n3[i] - turned);
  }
  PetscCall(stepper_evaluate(stepper, t + h, RESULT, N4));
  *squares = finish(stepper, h);

  // N of the result, in place of the last stage's, gives a formula of third order.
  PetscCall(stepper_evaluate(stepper, t + h, RESULT, N2));
  double error = 0;
#pragma omp simd reduction(+ : error)
  for (int64_t i = 0; i < n; i++) error += abs_squared(last[i]) * abs_squared(n2[i] - n4[i]);
  squares->error += error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode follow_solution(Stepper *stepper, double h) {
  PetscInt before;

  PetscFunctionBeginUser;
  PetscCall(TSGetStepNumber(stepper->ts, &before));
  if (before % STEPS_BETWEEN_FITS == 0 || (before & (before - 1)) == 0) {
    PetscCall(
        frame_fit(stepper, h, stepper->coefficients[TURN], stepper->work[SLOPE].values, stepper->work[N2].values));
    stepper->prepared_step = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Method spectral_etd4 = {.type = SPECTRAL_ETD4,
                              .description = "Exponential time differencing in a frame that follows the solution",
                              .order = 4,
                              .estimate_order = 4,
                              .work = N4 + 1,
                              .coefficients = COEFFICIENTS,
                              .needs_slope = true,
                              .next_slope = N2,
                              .prepare = prepare,
                              .attempt = attempt,
                              .accepted = follow_solution};
