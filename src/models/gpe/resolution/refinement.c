// The model's part in the accuracy ladder: which settings to refine.
#include "models/common/spectral_ladder.h"
#include "models/gpe/state.h"

// Empirical. A grid costs the product of its axes, so each grows with caution.
static const SpectralDropRule DROP_RULE = {
    .wanted_edge = 0.1, .least_growth = 1.3, .most_first_growth = 2, .noisy_fall = 0.3};
// Empirical: what each rung does to the ground state's residual, down to where that is rounding.
static const double RESIDUAL_GAIN = 0.05, LEAST_RESIDUAL = 1e-14;
// Empirical: the start is taken to have a jump or a kink if its spectrum falls more slowly than this on an axis that
// has grown so many times, and would need so many points in all.
static const double JUMP_FALL = 0.1, JUMP_TRIAL_GROWTH = 8, JUMP_NEEDED_POINTS = 0x1p26;

static SpectralOutcome outcome_of(const GpeState *state) {
  const GpeSettings *settings = state->c.settings;
  const GpeChecks *checks = &state->checks;
  SpectralOutcome outcome = {
      .accuracy = state->c.accuracy,
      .stepper = settings->solver.stepper,
      .longest_step = state->dynamics.longest_step,
      .most_points = (double)PETSC_MAX_INT / 2 / settings->components,
      .has_jump = gpe_terms_jump_in_space(&settings->terms) || gpe_terms_jump_in_space(&settings->ground_terms),
      .dimensions = settings->box.dimensions,
  };
  for (int axis = 0; axis < AXES; axis++)
    outcome.axes[axis] = (SpectralAxis){state->c.box.points[axis], checks->highest[SPECTRUM_EDGE][axis],
                                        checks->highest[HALF_SPECTRUM_EDGE][axis], checks->first[SPECTRUM_EDGE][axis]};
  return outcome;
}

static PetscErrorCode refuse_jump(const GpeState *state, const SpectralOutcome *outcome) {
  const GpeSettings *settings = state->c.settings;
  const double accuracy = outcome->accuracy;
  double needed = 1;
  bool is_slow = false;
  for (int axis = 0; axis < outcome->dimensions; axis++) {
    const double edge = outcome->axes[axis].first_edge, points = (double)outcome->axes[axis].points;
    needed *= points * (edge > accuracy ? spectral_growth_for(outcome, axis, accuracy / edge) : 1);
    is_slow |= edge > accuracy && edge > JUMP_FALL * state->checks.first[HALF_SPECTRUM_EDGE][axis] &&
               edge < UNRESOLVED_EDGE && points >= JUMP_TRIAL_GROWTH * (double)settings->box.points[axis];
  }
  const bool is_of_ground =
      settings->seeks_ground && largest_edge(state->search.ground.edges[SPECTRUM_EDGE]) > accuracy;
  PetscCheck(
      !is_slow || needed < JUMP_NEEDED_POINTS || is_of_ground || !settings->has_accuracy, state->c.comm,
      PETSC_ERR_USER_INPUT,
      "initial: has a jump or a kink, perhaps where the ends of the periodic domain meet, so no grid resolves it to an "
      "accuracy of %.3g; smooth it, widen the domain, or give grid.points and no accuracy",
      accuracy);
  return PETSC_SUCCESS;
}

// A collapse is followed on doubled grids with the same steps.
static PetscErrorCode refine_dropped(GpeState *state, SpectralOutcome outcome, FoveaRung *rung) {
  const bool collapses = state->checks.trouble == COLLAPSE;
  double growths[AXES];
  PetscCall(refuse_jump(state, &outcome));
  for (int axis = 0; axis < AXES; axis++)
    growths[axis] = fmax(collapses ? 2 : 1, (double)state->search.wanted[axis] / (double)state->c.box.points[axis]);
  if (collapses) outcome.longest_step = 0;
  spectral_refine_dropped(&outcome, DROP_RULE, growths, state->next_points, rung);
  return PETSC_SUCCESS;
}

// The next rung is sized by the estimate itself, without counting on this rung's gain.
PetscErrorCode gpe_refine(void *memory, double estimate, FoveaRung *rung) {
  GpeState *state = memory;
  const SpectralOutcome outcome = outcome_of(state);
  if (gpe_checks_rule_out(&state->checks, &state->c, state->search.wanted, state->dynamics.clock.time))
    return refine_dropped(state, outcome, rung);
  if (gpe_checks_share_of_last_grid(&state->checks, &state->c) >= 1 && isfinite(estimate)) return PETSC_SUCCESS;
  const double gain = isfinite(estimate) ? outcome.accuracy / estimate : INFINITY;
  if (spectral_refine(&outcome, gain, outcome.accuracy, state->next_points, rung))
    rung->knobs[KNOB_RESIDUAL] =
        RESIDUAL_GAIN * fmin(rung->knobs[KNOB_RESIDUAL], fmax(state->search.residual, LEAST_RESIDUAL));
  return PETSC_SUCCESS;
}
