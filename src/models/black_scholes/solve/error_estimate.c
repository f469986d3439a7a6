// The gap between two rungs, from which the ladder estimates the error, and Richardson extrapolation.
#include "models/black_scholes/solve/state.h"

#include <math.h>

// The Greeks' gaps, in units of `accuracy`: half the manual's bounds for delta and gamma, and its bound for the rest.
static const double delta_slack = 50, gamma_slack = 500, sensitivity_slack = 100;

// The rest are empirical margins, which tests/e2e/test_black_scholes_random.py checks against exact prices.
//
// Two rungs' prices can agree by luck, where their difference changes sign near the spot. So the difference a deviation
// away, by Taylor's series in delta and gamma, counts too: with these weights, before and after extrapolation.
static const double plain_shape_weight = 0.5, extrapolated_shape_weight = 0.2;
// Part of an American option's error depends on where its boundary of exercise falls among the cells. That part shrinks
// unevenly, so the plain gap is enlarged; and extrapolation leaves it, so a share of the plain gap stays.
static const double american_safety = 1.5, american_remainder = 0.12;
// Rungs that agree exactly, as for a linear payoff, still have the unseen errors. The least gap is this share of those.
static const double least_gap_share = 0.4;
// An asset whose log price moves less than this has its Greeks measured per smaller unit, or the ladder would wait for
// hours on a gamma that changes no price.
static const double small_deviation = 0.02;
static const double rounding_gap = 1e-16; // of an option that needs no solve

static double price_scale(const BsSettings *settings, double price) {
  return fmax(fabs(price), BS_SMALL_PRICE * settings->request.payoff_scale);
}

static double relative(const double *answer, const double *other, int k, double scale) {
  return fabs(answer[k] - other[k]) / (fmin(fabs(answer[k]), fabs(other[k])) + scale);
}

// In the measure of `accuracy`.
static double answer_gap(const BsSettings *settings, const double *answer, const double *other, double shape) {
  const BsMarket *market = &settings->market;
  const double scale = price_scale(settings, answer[BS_PRICE]);
  double gap = fabs(answer[BS_PRICE] - other[BS_PRICE]) / scale, moves[3], units[3], inverse[3][3], swing = scale;
  if (bs_is_exercised(&settings->option, market, &settings->request, answer[BS_PRICE]) &&
      bs_is_exercised(&settings->option, market, &settings->request, other[BS_PRICE]))
    return gap;
  bs_invert((double(*)[3])market->correlation, inverse);
  for (int a = 0; a < market->assets; a++) {
    // Of the log price at maturity, with the other assets held.
    const double deviation = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity) / inverse[a][a]);
    moves[a] = market->spots[a] * fmin(deviation, 1);
    // A Greek near zero is measured against the price per unit.
    units[a] = market->spots[a] * (market->assets > 1 ? fmin(deviation / small_deviation, 1) : 1);
    swing = fmax(swing, moves[a] * fabs(answer[BS_DELTA + a]));
  }
  for (int a = 0; a < market->assets; a++) {
    gap = fmax(gap, relative(answer, other, BS_DELTA + a, scale / units[a]) / delta_slack);
    gap = fmax(gap, shape * moves[a] * fabs(answer[BS_DELTA + a] - other[BS_DELTA + a]) / swing);
    for (int b = 0; b <= a; b++) {
      const int k = BS_GAMMA + 3 * a + b;
      gap = fmax(gap, relative(answer, other, k, scale / (units[a] * units[b])) / gamma_slack);
      if (!settings->option.american)
        gap = fmax(gap, 0.5 * shape * moves[a] * moves[b] * fabs(answer[k] - other[k]) / swing);
    }
  }
  for (int k = BS_VEGA; k < BS_ANSWER_SIZE; k++) gap = fmax(gap, relative(answer, other, k, scale) / sensitivity_slack);
  return gap;
}

static PetscErrorCode distance(const BsState *state, const double *answer, const double *other, double shape,
                               double *gap) {
  const BsSettings *settings = state->settings;
  *gap = answer_gap(settings, answer, other, shape);
  for (int64_t k = BS_ANSWER_SIZE; k < BS_ANSWER_SIZE + state->point_count; k++)
    *gap = fmax(*gap, fabs(answer[k] - other[k]) / price_scale(settings, answer[k]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, gap, 1, MPI_DOUBLE, MPI_MAX, state->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode bs_compare(void *memory, void *other, double *gap) {
  const BsState *state = memory;
  *gap = rounding_gap;
  if (state->settings->settled) return PETSC_SUCCESS;
  PetscCall(distance(state, state->solved, ((BsState *)other)->solved, plain_shape_weight, gap));
  if (state->settings->option.american) *gap *= american_safety;
  *gap = fmax(*gap, least_gap_share * BS_UNSEEN_SHARE * state->settings->request.accuracy);
  return PETSC_SUCCESS;
}

PetscErrorCode bs_extrapolate(void *memory, void *other, double weight, double *gap) {
  BsState *fine = memory;
  const BsState *coarse = other;
  double plain;
  *gap = rounding_gap;
  if (fine->settings->settled) return PETSC_SUCCESS;
  for (int64_t k = 0; k < BS_ANSWER_SIZE + fine->point_count; k++)
    fine->best[k] = fine->solved[k] + weight * (fine->solved[k] - coarse->solved[k]);
  fine->weight = weight, fine->coarse_cells = coarse->rung.knobs[BS_KNOB_CELLS];
  PetscCall(PetscObjectReference((PetscObject)coarse->solutions->field));
  PetscCall(VecDestroy(&fine->coarse));
  fine->coarse = coarse->solutions->field;
  PetscCall(distance(fine, fine->best, coarse->best, extrapolated_shape_weight, gap));
  PetscCall(distance(fine, fine->solved, coarse->solved, plain_shape_weight, &plain));
  if (fine->settings->option.american) *gap = fmax(*gap, american_remainder * plain);
  *gap += BS_UNSEEN_SHARE * fine->settings->request.accuracy;
  return PETSC_SUCCESS;
}
