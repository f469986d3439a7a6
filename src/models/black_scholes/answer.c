#include "models/black_scholes/answer.h"

#include "models/black_scholes/sample.h"

#include <math.h>

// How much less accurate than the price these may be.
static const double delta_slack = 50, gamma_slack = 500, sensitivity_slack = 100;
static const double small_deviation = 0.02;

// The second derivative jumps on an American option's boundary of exercise, and a wide stencil would spread that.
static int stencil_width(const BsSettings *settings) { return settings->option.american ? 4 : BS_WIDEST_STENCIL; }

static double theta_by_the_equation(const BsMarket *market, const double *answer) {
  const double today = market->maturity, *spots = market->spots;
  double theta = bs_rate(market, today) * answer[BS_PRICE];
  for (int a = 0; a < market->assets; a++) {
    theta -= bs_carry(market, a, today) * spots[a] * answer[BS_DELTA + a];
    for (int b = 0; b < market->assets; b++)
      theta -= 0.5 * market->correlation[a][b] * bs_volatility(market, a, today, spots[a]) * spots[a] *
               bs_volatility(market, b, today, spots[b]) * spots[b] * answer[BS_GAMMA + 3 * a + b];
  }
  return theta;
}

PetscErrorCode bs_read_answer(const BsSettings *settings, const BsMarket *market, const BsField *field,
                              double *answer) {
  const BsFrame *frame = &settings->frame;
  const double discount = exp(-bs_rate_integral(market, 0, market->maturity));
  double jet[BS_JET_SIZE], unit[3];
  PetscCall(bs_sample(field, BS_SAMPLE_JET, stencil_width(settings), 1, frame->spot, jet));
  for (int a = 0; a < market->assets; a++) unit[a] = frame->logarithmic ? 1 / market->spots[a] : 1;
  answer[BS_PRICE] = discount * jet[0];
  for (int a = 0; a < market->assets; a++) {
    double slope = 0;
    for (int k = 0; k < market->assets; k++) slope += frame->inverse[k][a] * jet[1 + k];
    answer[BS_DELTA + a] = discount * slope * unit[a];
    for (int b = 0; b <= a; b++) {
      double curvature = a == b && frame->logarithmic ? -slope : 0;
      for (int k = 0; k < market->assets; k++)
        for (int l = 0; l < market->assets; l++)
          curvature += frame->inverse[k][a] * jet[4 + 3 * k + l] * frame->inverse[l][b];
      answer[BS_GAMMA + 3 * a + b] = answer[BS_GAMMA + 3 * b + a] = discount * curvature * unit[a] * unit[b];
    }
  }
  answer[BS_THETA] = theta_by_the_equation(market, answer);
  return PETSC_SUCCESS;
}

// The payoff with two spots moved by the given shares; NaN if a kink is crossed on the way.
static double moved_payoff(const BsSettings *settings, int a, double first, int b, double second) {
  const FoveaFormula *payoff = settings->option.payoff;
  const double *spots = settings->market.spots;
  double prices[3] = {spots[0], spots[1], spots[2]}, here[BS_MAX_SWITCHES], there[BS_MAX_SWITCHES];
  prices[a] += first * spots[a], prices[b] += second * spots[b];
  const double centre = fovea_formula_trace(payoff, spots, here), value = fovea_formula_trace(payoff, prices, there);
  for (int s = 0; s < fovea_formula_switches(payoff); s++)
    if ((here[s] > 0) != (there[s] > 0) && value != centre) return NAN;
  return value;
}

// The payoff and its derivatives, which do not exist at a kink. A curvature within rounding is none.
static void payoff_answer(const BsSettings *settings, double *answer) {
  const double *spots = settings->market.spots, h = 1e-4;
  for (int k = 0; k < BS_ANSWER_SIZE; k++) answer[k] = 0;
  answer[BS_PRICE] = fovea_formula_at(settings->option.payoff, spots);
  for (int a = 0; a < settings->market.assets; a++) {
    const double rise = moved_payoff(settings, a, h, a, 0) - moved_payoff(settings, a, -h, a, 0);
    answer[BS_DELTA + a] = rise / (2 * h * spots[a]);
    for (int b = 0; b < settings->market.assets; b++) {
      double bend = 0;
      for (int corner = 0; corner < 4; corner++)
        bend += (corner % 3 ? -1 : 1) * moved_payoff(settings, a, corner & 1 ? h : -h, b, corner & 2 ? h : -h);
      const double rounding = 1e-14 * (fabs(answer[BS_PRICE]) + settings->payoff_scale + fabs(rise) / h);
      answer[BS_GAMMA + 3 * a + b] = fabs(bend) <= rounding ? 0 : bend / (4 * h * h * spots[a] * spots[b]);
    }
  }
}

void bs_settled_answer(const BsSettings *settings, double *answer) {
  const int ended = bs_knocked_out(settings, settings->market.spots);
  for (int k = 0; k < BS_ANSWER_SIZE; k++) answer[k] = 0;
  if (ended >= 0)
    answer[BS_PRICE] = settings->option.rebates[ended];
  else
    payoff_answer(settings, answer);
}

// On the payoff, an American price is only equal to it to within its error.
static bool is_exercised(const BsSettings *settings, double price) {
  const double payoff = fovea_formula_at(settings->option.payoff, settings->market.spots);
  const double margin = settings->option.american ? BS_UNSEEN_SHARE * settings->accuracy * fabs(payoff) : 0;
  return settings->option.exercisable_today && price < payoff + margin;
}

bool bs_exercise_today(const BsSettings *settings, double *answer) {
  if (!is_exercised(settings, answer[BS_PRICE])) return false;
  payoff_answer(settings, answer);
  return true;
}

void bs_surface_spots(const BsSettings *settings, const int64_t points[3], int64_t index, double spots[3]) {
  const BsSurface *surface = &settings->surface;
  for (int a = 0; a < settings->market.assets; index /= points[a++]) {
    const double share = points[a] > 1 ? (double)(index % points[a]) / (double)(points[a] - 1) : 0.5;
    spots[a] = surface->lower[a] + share * (surface->upper[a] - surface->lower[a]);
  }
}

PetscErrorCode bs_read_surface(const BsSettings *settings, const BsField *field, const int64_t points[3], int64_t first,
                               int64_t count, double *prices) {
  const BsFrame *frame = &settings->frame;
  const BsInstant today = bs_instant(settings, &settings->market, settings->market.maturity, false);
  double *z, spots[3] = {0};
  PetscCall(PetscMalloc1(3 * count + 1, &z));
  for (int64_t p = 0; p < count; p++) {
    bs_surface_spots(settings, points, first + p, spots);
    bs_point_of(settings, &today, spots, z + 3 * p);
    for (int k = 0; k < settings->market.assets; k++)
      z[3 * p + k] = fmin(fmax(z[3 * p + k], frame->lower[k]), frame->upper[k]);
  }
  if (!settings->settled) PetscCall(bs_sample(field, BS_SAMPLE_VALUE, stencil_width(settings), count, z, prices));
  for (int64_t p = 0; p < count; p++) {
    bs_surface_spots(settings, points, first + p, spots);
    const int ended = bs_knocked_out(settings, spots);
    prices[p] = ended >= 0 ? settings->option.rebates[ended] : prices[p] / today.growth;
    if (ended < 0 && settings->option.exercisable_today)
      prices[p] = fmax(prices[p], fovea_formula_at(settings->option.payoff, spots));
  }
  return PetscFree(z);
}

double bs_price_scale(const BsSettings *settings, double price) {
  return fmax(fabs(price), BS_SMALL_PRICE * settings->payoff_scale);
}

static double relative(const double *answer, const double *other, int k, double scale) {
  return fabs(answer[k] - other[k]) / (fmin(fabs(answer[k]), fabs(other[k])) + scale);
}

// The standard deviation of an asset's log price at maturity, with the other assets held.
static double own_deviation(const BsSettings *settings, int asset) {
  double correlation[3][3] = {{1}, {0, 1}, {0, 0, 1}}, inverse[3][3];
  const BsMarket *market = &settings->market;
  for (int a = 0; a < market->assets; a++)
    for (int b = 0; b < market->assets; b++) correlation[a][b] = market->correlation[a][b];
  bs_invert(correlation, inverse);
  return sqrt(bs_covariance_integral(market, asset, asset, 0, market->maturity) / inverse[asset][asset]);
}

double bs_answer_gap(const BsSettings *settings, const double *answer, const double *other, double shape) {
  const BsMarket *market = &settings->market;
  const double scale = bs_price_scale(settings, answer[BS_PRICE]);
  double gap = fabs(answer[BS_PRICE] - other[BS_PRICE]) / scale, moves[3], units[3], swing = scale;
  if (is_exercised(settings, answer[BS_PRICE]) && is_exercised(settings, other[BS_PRICE])) return gap;
  for (int a = 0; a < market->assets; a++) {
    const double deviation = own_deviation(settings, a);
    moves[a] = market->spots[a] * fmin(deviation, 1);
    // A Greek near zero is measured against the price per unit. An asset that can hardly move has a smaller unit, or
    // the ladder would wait for hours on a gamma that changes no price.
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
