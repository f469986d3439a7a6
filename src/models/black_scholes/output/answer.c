#include "models/black_scholes/output/answer.h"

#include "models/black_scholes/mesh/sample.h"

#include <math.h>

// The second derivative jumps on an American option's boundary of exercise, and a wide stencil would spread that.
static int stencil_width(const BsOption *option) { return option->american ? 4 : BS_WIDEST_STENCIL; }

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

PetscErrorCode bs_read_answer(const BsOption *option, const BsFrame *frame, const BsMarket *market, Vec field,
                              double *answer) {
  const double discount = exp(-bs_rate_integral(market, 0, market->maturity));
  double jet[BS_JET_SIZE], unit[3];
  PetscCall(bs_sample(field, BS_SAMPLE_JET, stencil_width(option), 1, frame->spot, jet));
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
static double moved_payoff(const FoveaFormula *payoff, const double spots[3], int a, double first, int b,
                           double second) {
  double prices[3] = {spots[0], spots[1], spots[2]}, here[BS_MAX_SWITCHES], there[BS_MAX_SWITCHES];
  prices[a] += first * spots[a], prices[b] += second * spots[b];
  const double centre = fovea_formula_trace(payoff, spots, here), value = fovea_formula_trace(payoff, prices, there);
  for (int s = 0; s < fovea_formula_switches(payoff); s++)
    if ((here[s] > 0) != (there[s] > 0) && value != centre) return NAN;
  return value;
}

// The payoff's derivatives do not exist at a kink. A curvature within rounding is none.
void bs_settled_answer(const BsOption *option, const BsMarket *market, double payoff_scale, double *answer) {
  const double *spots = market->spots, h = 1e-4;
  const int ended = bs_knocked_out(option, market->assets, spots);
  for (int k = 0; k < BS_ANSWER_SIZE; k++) answer[k] = 0;
  answer[BS_PRICE] = ended >= 0 ? option->rebates[ended] : fovea_formula_at(option->payoff, spots);
  for (int a = 0; a < market->assets && ended < 0; a++) {
    const double rise =
        moved_payoff(option->payoff, spots, a, h, a, 0) - moved_payoff(option->payoff, spots, a, -h, a, 0);
    answer[BS_DELTA + a] = rise / (2 * h * spots[a]);
    for (int b = 0; b < market->assets; b++) {
      double bend = 0;
      for (int corner = 0; corner < 4; corner++)
        bend +=
            (corner % 3 ? -1 : 1) * moved_payoff(option->payoff, spots, a, corner & 1 ? h : -h, b, corner & 2 ? h : -h);
      const double rounding = 1e-14 * (fabs(answer[BS_PRICE]) + payoff_scale + fabs(rise) / h);
      answer[BS_GAMMA + 3 * a + b] = fabs(bend) <= rounding ? 0 : bend / (4 * h * h * spots[a] * spots[b]);
    }
  }
}

// Where an American option is exercised, its computed price equals the payoff only to within the unseen errors.
bool bs_is_exercised(const BsOption *option, const BsMarket *market, const BsRequest *request, double price) {
  const double payoff = fovea_formula_at(option->payoff, market->spots);
  const double margin = option->american ? BS_UNSEEN_SHARE * request->accuracy * fabs(payoff) : 0;
  return option->exercisable_today && price < payoff + margin;
}

PetscErrorCode bs_read_surface(const BsOption *option, const BsFrame *frame, const BsSurface *surface, Vec field,
                               const int64_t points[3], int64_t first, int64_t count, double *prices) {
  const BsInstant today = bs_today(frame);
  const int assets = frame->market->assets;
  double *z, spots[3] = {0};
  PetscCall(PetscMalloc1(3 * count + 1, &z));
  for (int64_t p = 0; p < count; p++) {
    bs_surface_spots(surface, assets, points, first + p, spots);
    bs_point_of(&today, spots, z + 3 * p);
    for (int k = 0; k < assets; k++) z[3 * p + k] = fmin(fmax(z[3 * p + k], frame->lower[k]), frame->upper[k]);
  }
  PetscCall(bs_sample(field, BS_SAMPLE_VALUE, stencil_width(option), count, z, prices));
  for (int64_t p = 0; p < count; p++) {
    bs_surface_spots(surface, assets, points, first + p, spots);
    const int ended = bs_knocked_out(option, assets, spots);
    prices[p] = ended >= 0 ? option->rebates[ended] : prices[p] / today.growth;
    if (ended < 0 && option->exercisable_today) prices[p] = fmax(prices[p], fovea_formula_at(option->payoff, spots));
  }
  return PetscFree(z);
}
