// Fourth-order exponential time differencing (Krogstad, J. Comput. Phys. 203, 72, 2005), in a turning frame.
//
// The method takes N for a polynomial over a step, which is poor when a pulse travels or its phase turns: each entry
// of N then turns too. So it is applied to v = exp(-i rate t) u, with the rates that keep N stillest (frame.c). Every
// stage is turned back before N sees it, so the equation solved is the same whatever the frame, aliasing included.
#include "numerics/spectral/packs.h"
#include "numerics/spectral/stepper_private.h"

#include <float.h>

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

// The sum of z^(n - 3) / n! from n = 3. Its coefficients are real, so it is reduced modulo the real quadratic that has
// the root z, at two operations a term.
static inline Complex phi3_series(Complex z) {
  const double sum = 2 * creal(z), square = abs_squared(z);
  double coefficient = 1 / 1307674368000.0, slope = 0, offset = coefficient; // of n = 15
#pragma GCC unroll 12
  for (int n = 15; n > 3; n--) {
    const double before = slope;
    coefficient *= n;
    slope = offset + sum * before;
    offset = coefficient - square * before;
  }
  return offset + slope * z;
}

// Near 0 the recurrence from exp(z) cancels, so there it runs the other way, from the series of phi_3. Both ways are
// computed and one is weighted with 0, since a branch would keep the loop from vectorising.
static void find_phis(int64_t count, Phis *phis) {
  spectral_exponentials(count, 1, phis->z, phis->exp_z);
  SIMD for (int64_t i = 0; i < count; i++) {
    const Complex z = phis->z[i];
    const double far = 0.5 + copysign(0.5, abs_squared(z) - 0.25), near = 1 - far;
    const Complex small = near * z, inverse = far / (abs_squared(z) + near) * conj(z);
    const Complex near3 = near * phi3_series(small), near2 = near / 2 + times(small, near3);
    const Complex far1 = times(phis->exp_z[i] - 1, inverse), far2 = times(far1 - 1, inverse);
    phis->phi1[i] = near + times(small, near2) + far1;
    phis->phi2[i] = near2 + far2;
    phis->phi3[i] = near3 + times(far2 - 0.5, inverse);
  }
}

// i times the rate at which the frame turns each entry.
static void find_rates(const Stepper *stepper, int64_t first, int64_t count, Complex *results) {
  double rates[BLOCK];
  for (int64_t i = 0; i < count; i++) rates[i] = stepper->history.frame[0];
  for (int axis = 0; axis < stepper->axes; axis++) {
    const double velocity = stepper->history.frame[axis + 1], *wave_numbers = stepper->wave_numbers[axis] + first;
    SIMD for (int64_t i = 0; i < count; i++) rates[i] += velocity * wave_numbers[i];
  }
  SIMD for (int64_t i = 0; i < count; i++) results[i] = complex_of(0, rates[i]);
}

static void prepare_block(Stepper *stepper, double h, int64_t first, int64_t count) {
  const Complex *linear = stepper->linear + first;
  Complex *turn = stepper->coefficients[TURN] + first, *half = stepper->coefficients[HALF] + first;
  Complex *half_phi1 = stepper->coefficients[HALF_PHI1] + first, *half_phi2 = stepper->coefficients[HALF_PHI2] + first;
  Complex *phi2 = stepper->coefficients[PHI2] + first, *last = stepper->coefficients[LAST] + first;
  Phis at_half;

  find_rates(stepper, first, count, turn);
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

// The arrays of an attempt. All but u are padded with zeros to whole packs.
typedef struct {
  int64_t count;
  const Complex *u, *turn, *half, *half_phi1, *half_phi2, *phi2, *last, *n1, *n2, *n3, *n4;
  Complex *y;
} Arrays;

static inline Pack product(const Complex *coefficients, int64_t i, Pack value) {
  return pack_times(value, pack_load(coefficients + i));
}

static inline Pack half_step(Arrays a, int64_t i, Pack start, Pack slope) {
  return product(a.half, i, start) + product(a.half_phi1, i, slope);
}

static void second_stage(Arrays a) {
  for (int64_t i = 0; i < a.count; i += PACK)
    pack_store(a.y + i, half_step(a, i, pack_load_some(a.u + i, a.count - i), pack_load(a.n1 + i)));
}

static void third_stage(Arrays a) {
  for (int64_t i = 0; i < a.count; i += PACK) {
    const Pack change = pack_load(a.n2 + i) - product(a.turn, i, pack_load(a.n1 + i));
    pack_store(a.y + i, pack_load(a.y + i) + product(a.half_phi2, i, change));
  }
}

// Two half steps of Euler's kind make a whole one, which saves storing exp(h L) and phi_1(z).
static void last_stage(Arrays a) {
  for (int64_t i = 0; i < a.count; i += PACK) {
    const Pack n1 = pack_load(a.n1 + i), turned = product(a.turn, i, n1);
    const Pack middle = half_step(a, i, pack_load_some(a.u + i, a.count - i), n1);
    pack_store(a.y + i, half_step(a, i, middle, turned) + 2 * product(a.phi2, i, pack_load(a.n3 + i) - turned));
  }
}

// Turns the last stage into the result.
//
// The embedded estimate cannot see how well the stages sample N along the step, which is all of the error when the
// nonlinearity is weak. If N turns by x in a step, its second difference is N x^2 / 4 and Simpson's rule errs by
// h N x^4 / 2880. The error returned is a quarter of that: enough to bind only where the other estimate is blind.
static Squares finish(Arrays a, double h) {
  const Pack tiny = pack_of(complex_of(DBL_MIN, DBL_MIN));
  Pack error = pack_of(0), size = pack_of(0);
  for (int64_t i = 0; i < a.count; i += PACK) {
    const Pack n1 = pack_load(a.n1 + i), n2 = pack_load(a.n2 + i), n3 = pack_load(a.n3 + i), n4 = pack_load(a.n4 + i);
    const Pack bend = product(a.turn, i, product(a.turn, i, n1) - n2 - n3) + n4, bends = parts_squared(bend);
    const Pack y = pack_load(a.y + i) + (product(a.phi2, i, n2 - n3) + product(a.last, i, bend));
    const Pack stages = parts_added(parts_squared(n1) + parts_squared(n2) + parts_squared(n3) + parts_squared(n4));
    pack_store(a.y + i, y);
    error += parts_times(bends, parts_over(parts_added(bends), stages + tiny));
    size += parts_squared(y);
  }
  return (Squares){(h / 360) * (h / 360) * parts_sum(error), parts_sum(size)};
}

// N of the result, in n2 in place of the last stage's, gives a formula of third order.
static double embedded_error(Arrays a) {
  Pack error = pack_of(0);
  for (int64_t i = 0; i < a.count; i += PACK)
    error += parts_squared(product(a.last, i, pack_load(a.n2 + i) - pack_load(a.n4 + i)));
  return parts_sum(error);
}

static PetscErrorCode attempt(Stepper *stepper, const Complex *u, double t, double h, Squares *squares) {
  Complex *const *c = stepper->coefficients;
  const Work *work = stepper->work;
  const Arrays arrays = {stepper->count,
                         u,
                         c[TURN],
                         c[HALF],
                         c[HALF_PHI1],
                         c[HALF_PHI2],
                         c[PHI2],
                         c[LAST],
                         work[SLOPE].values,
                         work[N2].values,
                         work[N3].values,
                         work[N4].values,
                         work[RESULT].values};
  second_stage(arrays);
  PetscCall(spectral_stage_evaluate(stepper, t + h / 2, RESULT, N2));
  third_stage(arrays);
  PetscCall(spectral_stage_evaluate(stepper, t + h / 2, RESULT, N3));
  last_stage(arrays);
  PetscCall(spectral_stage_evaluate(stepper, t + h, RESULT, N4));
  *squares = finish(arrays, h);
  PetscCall(spectral_stage_evaluate(stepper, t + h, RESULT, N2));
  if (!stepper->control.fixed) squares->error += embedded_error(arrays);
  return PETSC_SUCCESS;
}

static PetscErrorCode follow_solution(Stepper *stepper, double h) {
  PetscInt before;
  PetscCall(TSGetStepNumber(stepper->ts, &before));
  if (before % STEPS_BETWEEN_FITS == 0 || (before & (before - 1)) == 0) {
    PetscCall(spectral_frame_fit(stepper, h, stepper->coefficients[TURN], stepper->work[SLOPE].values,
                                 stepper->work[N2].values));
    stepper->prepared_step = 0;
  }
  return PETSC_SUCCESS;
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
