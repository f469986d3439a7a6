// Properties of the equations, fluxes and limiters, on seeded random states.
#include "formula/expression.h"
#include "models/hyperbolic/reconstruction/limiter.h"
#include "testing.h"

enum { SEEDS = 200, FLOWS = 6 };

typedef struct {
  double q[HYP_MAX_WIDTH];
} State;

static HypRows rows(State *state) { return (HypRows){state->q, 1}; }

// Euler and shallow water in each dimension, with one passive scalar.
static HypEquation flow(int index) {
  HypEquation equation = {index % 2 ? &hyp_shallow_water : &hyp_euler, 1 + index / 2 % 3, 1, .gamma = 1.4,
                          .gravity = 9.81};
  equation.width = hyp_own_width(equation.system, equation.dimensions) + 1;
  return equation;
}

static State random_state(const HypEquation *equation, uint64_t *seed) {
  State state = {0};
  for (int k = 0; k < equation->width; k++) {
    const double x = 4 * random_uniform(seed) - 2;
    state.q[k] = hyp_variable(equation, k).positive ? exp(x) : x;
  }
  return state;
}

static State flux(const HypEquation *equation, HypFlux kind, int axis, State left, State right) {
  State f = {0};
  equation->system->flux(equation, kind, axis, 1, rows(&left), rows(&right), &(HypSites){0}, rows(&f));
  return f;
}

static State conserved(const HypEquation *equation, State w) {
  State u = {0};
  equation->system->to_conserved(equation, 1, rows(&w), u.q);
  return u;
}

// From the textbook form, apart from the systems' own code.
static State exact_flux(const HypEquation *equation, int axis, State w) {
  const bool gas = equation->system == &hyp_euler;
  const int last = equation->dimensions + 1;
  const double pressure = gas ? w.q[last] : 0.5 * equation->gravity * w.q[0] * w.q[0], normal = w.q[1 + axis];
  State f = {{w.q[0] * normal}};
  for (int k = 1; k < equation->width; k++) f.q[k] = f.q[0] * w.q[k];
  f.q[1 + axis] += pressure;
  if (!gas) return f;
  f.q[last] = equation->gamma / (equation->gamma - 1) * pressure * normal;
  for (int k = 1; k < last; k++) f.q[last] += 0.5 * f.q[0] * w.q[k] * w.q[k];
  return f;
}

static void assert_states_close(const HypEquation *equation, State got, State wanted, double tolerance) {
  for (int k = 0; k < equation->width; k++) assert_close(got.q[k], wanted.q[k], tolerance * (1 + fabs(wanted.q[k])));
}

static State mirrored(State state, int axis) {
  state.q[1 + axis] = -state.q[1 + axis];
  return state;
}

static void fluxes_are_consistent_and_have_no_handedness(void **unused) {
  (void)unused;
  for (uint64_t s = 0, seed = 1; s < SEEDS; s++) {
    const HypEquation equation = flow((int)(s % FLOWS));
    const int axis = (int)(s / FLOWS) % equation.dimensions;
    const State l = random_state(&equation, &seed), r = random_state(&equation, &seed);
    for (HypFlux kind = FLUX_HLLC; kind <= FLUX_RUSANOV; kind++) {
      assert_states_close(&equation, flux(&equation, kind, axis, l, l), exact_flux(&equation, axis, l), 1e-13);
      State back = mirrored(flux(&equation, kind, axis, mirrored(r, axis), mirrored(l, axis)), axis);
      for (int k = 0; k < equation.width; k++) back.q[k] = -back.q[k];
      assert_states_close(&equation, back, flux(&equation, kind, axis, l, r), 1e-13);
      assert_close(flux(&equation, kind, axis, l, mirrored(l, axis)).q[0], 0, 1e-13);
    }
  }
}

// For Roe's flux this is the condition that defines its mean state.
static void supersonic_flow_takes_the_upwind_flux(void **unused) {
  (void)unused;
  for (uint64_t s = 0, seed = 2; s < SEEDS; s++) {
    const HypEquation equation = flow((int)(s % FLOWS));
    const int axis = (int)(s / FLOWS) % equation.dimensions;
    State l = random_state(&equation, &seed), r = random_state(&equation, &seed);
    l.q[1 + axis] += 50, r.q[1 + axis] += 50;
    for (HypFlux kind = FLUX_HLLC; kind <= FLUX_ROE; kind++)
      assert_states_close(&equation, flux(&equation, kind, axis, l, r), exact_flux(&equation, axis, l), 1e-9);
  }
}

static void contacts_and_shear_stay_sharp(void **unused) {
  const HypEquation equation = flow(4);
  (void)unused;
  for (uint64_t s = 0, seed = 3; s < SEEDS; s++) {
    const int axis = (int)(s % 3);
    State l = random_state(&equation, &seed), r = random_state(&equation, &seed);
    r.q[1 + axis] = l.q[1 + axis], r.q[4] = l.q[4];
    for (HypFlux kind = FLUX_HLLC; kind <= FLUX_ROE; kind++) {
      // Roe's entropy fix takes the jump in the speed of sound for a fan, but that wave has no strength.
      assert_states_close(&equation, flux(&equation, kind, axis, l, r),
                          exact_flux(&equation, axis, l.q[1 + axis] > 0 ? l : r), 1e-12);
    }
  }
}

static void conversions_invert_and_bad_states_are_seen(void **unused) {
  (void)unused;
  for (uint64_t s = 0, seed = 4; s < SEEDS; s++) {
    const HypEquation equation = flow((int)(s % FLOWS));
    const int k = (int)(s / FLOWS) % equation.width;
    State w = random_state(&equation, &seed), u = conserved(&equation, w), back = {0};
    equation.system->to_primitive(&equation, 1, u.q, rows(&back));
    assert_states_close(&equation, back, w, 1e-13);
    assert_true(equation.system->physical(&equation, 1, u.q));
    u.q[k] = s % 5 ? NAN : INFINITY;
    assert_false(equation.system->physical(&equation, 1, u.q));
    w.q[k] = -w.q[k];
    assert_int_equal(equation.system->physical(&equation, 1, conserved(&equation, w).q),
                     !hyp_variable(&equation, k).positive);
  }
}

// On a gentle ramp, Hancock's half step must change the conserved variables as the exact fluxes would.
static void the_half_step_follows_the_fluxes(void **unused) {
  enum { CELLS = 27, MIDDLE = 13 };
  (void)unused;
  for (uint64_t s = 0, seed = 5; s < SEEDS; s++) {
    const HypEquation equation = flow((int)(s % FLOWS));
    const State w = random_state(&equation, &seed);
    double cells[HYP_MAX_WIDTH * CELLS];
    State low[3] = {0}, high[3] = {0}, speeds, wanted = conserved(&equation, w), later = {0};
    HypReconstruction job = {1,   (HypLimiter)(s / FLOWS % 4), {cells + MIDDLE, CELLS}, {1, 3, 9}, {1, 2, 0.5},
                             0.3, .speeds = rows(&speeds)};
    for (int d = 0; d < equation.dimensions; d++) {
      State slope = random_state(&equation, &seed), before = w, after = w;
      for (int k = 0; k < equation.width; k++) {
        cells[k * CELLS + MIDDLE] = w.q[k];
        cells[k * CELLS + MIDDLE - job.neighbours[d]] = before.q[k] -= 1e-7 * slope.q[k];
        cells[k * CELLS + MIDDLE + job.neighbours[d]] = after.q[k] += 1e-7 * slope.q[k];
      }
      for (int k = 0; k < equation.width; k++)
        wanted.q[k] -=
            0.15 / job.spacing[d] * (exact_flux(&equation, d, after).q[k] - exact_flux(&equation, d, before).q[k]);
      job.low[d] = rows(&low[d]), job.high[d] = rows(&high[d]);
    }
    equation.system->reconstruct(&equation, &job);
    for (int k = 0; k < equation.width; k++) later.q[k] = 0.5 * (low[0].q[k] + high[0].q[k]);
    assert_states_close(&equation, conserved(&equation, later), wanted, 1e-9);
  }
}

static void limiters_keep_faces_between_neighbours(void **unused) {
  const double rises[] = {0.5, 0.75, 1, 1.25}; // to the high face, with differences of 1 and 3
  (void)unused;
  for (uint64_t s = 0, seed = 6; s < SEEDS; s++) {
    const HypLimiter limiter = (HypLimiter)(s % 4);
    const double behind = random_uniform(&seed) - 0.3, ahead = random_uniform(&seed) - 0.3;
    const HypRise rise = hyp_limit(limiter, behind, ahead);
    assert_close(rise.low / behind, 0.5, 0.5);
    assert_close(rise.high / ahead, 0.5, 0.5);
    assert_int_equal(rise.high == 0, behind * ahead < 0);
    assert_close(hyp_limit(limiter, behind, behind).high, 0.5 * behind, 1e-16);
    assert_close(hyp_limit(limiter, 1, 3).high, rises[limiter], 0);
  }
}

static HypEquation typed_law(const char *text) {
  Phrase problem;
  return (HypEquation){&hyp_scalar_law, 1, .width = 1,
                       .laws = {expression_parse(text, &(Scope){.variables = "x y z t u"}, &problem)}};
}

static void a_typed_flux_agrees_with_burgers(void **unused) {
  const HypEquation typed = typed_law("u^2 / 2"), burgers = {&hyp_burgers, 1, .width = 1};
  (void)unused;
  for (uint64_t s = 0, seed = 7; s < SEEDS; s++) {
    const State l = random_state(&burgers, &seed), r = random_state(&burgers, &seed);
    const HypFlux kind = (HypFlux)(s % 5);
    // Where the speed changes sign, the typed law's Roe flux is Rusanov's.
    const HypFlux twin = kind == FLUX_ROE && l.q[0] * r.q[0] < 0 ? FLUX_RUSANOV : kind;
    assert_states_close(&typed, flux(&typed, kind, 0, l, r), flux(&burgers, twin, 0, l, r), 1e-12);
  }
  fovea_formula_free((FoveaFormula *)typed.laws[0]);
}

static void a_wavy_flux_is_followed_between_the_states(void **unused) {
  const HypEquation typed = typed_law("sin(2 * u)");
  (void)unused;
  for (uint64_t s = 0, seed = 8; s < SEEDS; s++) {
    const State l = random_state(&typed, &seed), r = random_state(&typed, &seed);
    double godunov = sin(2 * l.q[0]), osher = godunov;
    for (int i = 0; i < 2000; i++) {
      const double step = (r.q[0] - l.q[0]) / 2000, u = l.q[0] + (i + 1) * step;
      godunov = step > 0 ? fmin(godunov, sin(2 * u)) : fmax(godunov, sin(2 * u));
      osher += fmin(2 * cos(2 * u - step), 0) * step;
    }
    assert_close(flux(&typed, FLUX_GODUNOV, 0, l, r).q[0], godunov, 0.02);
    assert_close(flux(&typed, FLUX_ENGQUIST_OSHER, 0, l, r).q[0], osher, 0.02);
  }
  fovea_formula_free((FoveaFormula *)typed.laws[0]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fluxes_are_consistent_and_have_no_handedness),
      cmocka_unit_test(supersonic_flow_takes_the_upwind_flux),
      cmocka_unit_test(contacts_and_shear_stay_sharp),
      cmocka_unit_test(conversions_invert_and_bad_states_are_seen),
      cmocka_unit_test(the_half_step_follows_the_fluxes),
      cmocka_unit_test(limiters_keep_faces_between_neighbours),
      cmocka_unit_test(a_typed_flux_agrees_with_burgers),
      cmocka_unit_test(a_wavy_flux_is_followed_between_the_states),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
