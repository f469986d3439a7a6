#include "models/black_scholes/process/frame.h"

#include <math.h>

// Empirical limits: on the widening of the domain for fat tails, and on the drift in deviations that is left to the
// mesh.
static const double largest_stretch = 4, tolerated_drift = 0.75;

static double forward_from_today(const BsMarket *market, int asset, double tau, bool cum) {
  const BsForward forward = bs_forward(market, asset, market->maturity, false, tau, cum);
  return forward.scale * market->spots[asset] - forward.loss;
}

BsInstant bs_instant(const BsFrame *frame, const BsMarket *market, double tau, bool cum) {
  BsInstant instant = {frame, tau, .growth = exp(bs_rate_integral(market, 0, tau))};
  for (int a = 0; a < market->assets; a++) {
    instant.forward[a] = bs_forward(market, a, tau, cum, 0, false);
    if (frame->logarithmic)
      instant.centre[a] = log(frame->moves[a] ? forward_from_today(frame->market, a, tau, cum) : market->spots[a]) -
                          frame->lags[a] * (1 - tau / market->maturity);
  }
  return instant;
}

BsInstant bs_today(const BsFrame *frame) { return bs_instant(frame, frame->market, frame->market->maturity, false); }

void bs_prices_at(const BsInstant *instant, const double z[3], double prices[3]) {
  const BsFrame *frame = instant->frame;
  const int assets = frame->market->assets;
  for (int a = 0; a < assets; a++) {
    double x = instant->centre[a];
    for (int k = 0; k < assets; k++) x += frame->matrix[a][k] * z[k];
    // Ghost cells reach below zero, where a payoff need not be defined.
    prices[a] = frame->logarithmic ? exp(x) : fmax(x, BS_LEAST_SHARE * frame->market->spots[a]);
  }
}

static void to_axes(const BsFrame *frame, const double x[3], double z[3]) {
  for (int k = 0; k < 3; k++) {
    z[k] = 0;
    for (int a = 0; a < frame->market->assets; a++) z[k] += frame->inverse[k][a] * x[a];
  }
}

void bs_point_of(const BsInstant *instant, const double prices[3], double z[3]) {
  const BsFrame *frame = instant->frame;
  double x[3] = {0};
  for (int a = 0; a < frame->market->assets; a++)
    x[a] = frame->logarithmic ? log(prices[a]) - instant->centre[a] : prices[a];
  to_axes(frame, x, z);
}

void bs_row_prices(const BsInstant *instant, const MgRow *row, bool means, double prices[3][BS_LONGEST_ROW]) {
  const BsFrame *frame = instant->frame;
  double first[3];
  bs_prices_at(instant, row->first, first);
  for (int a = 0; a < frame->market->assets; a++) {
    const double step = frame->matrix[a][row->axis] * row->spacing[row->axis];
    double *s = prices[a], ratio = frame->logarithmic ? exp(step) : 0;
    s[0] = first[a];
    for (int i = 1; i < row->count && !frame->logarithmic; i++) s[i] = first[a] + i * step;
    if (!frame->logarithmic) continue;
    for (int k = 0; k < frame->market->assets && means; k++) { // the series of sinh(h/2) / (h/2)
      const double square = PetscSqr(frame->matrix[a][k] * row->spacing[k]);
      s[0] *= 1 + square / 24 * (1 + square / 80);
    }
    for (int done = 1; done < row->count; done *= 2, ratio *= ratio)
      for (int i = 0; i < PetscMin(done, row->count - done); i++) s[done + i] = s[i] * ratio;
  }
}

double bs_spread(const BsFrame *frame, double tau, double mean[3]) {
  const double position = fmax(1 - tau / frame->market->maturity, 0) * (BS_PATH_POINTS - 1);
  const int p = PetscMin((int)position, BS_PATH_POINTS - 2);
  for (int k = 0; k < 3; k++)
    mean[k] = frame->mean[p][k] + (position - p) * (frame->mean[p + 1][k] - frame->mean[p][k]);
  return frame->variance[p] + (position - p) * (frame->variance[p + 1] - frame->variance[p]);
}

// The assets with a barrier, whose axes stand still, take the first axes. Each other asset adds an axis that is
// uncorrelated with all before.
static void set_matrix(BsFrame *frame, double covariance[3][3]) {
  const int assets = frame->market->assets;
  int order[3] = {0, 1, 2}, count = 0;
  double sorted[3][3] = {{0}}, factor[3][3], whitening[3][3];
  for (int moving = 0; moving < 2; moving++)
    for (int a = 0; a < assets; a++)
      if (frame->moves[a] == moving) order[count++] = a;
  for (int i = 0; i < assets; i++)
    for (int j = 0; j < assets; j++) sorted[i][j] = covariance[order[i]][order[j]];
  bs_cholesky(assets, sorted, factor);
  bs_invert(factor, whitening);
  for (int k = 0; k < 3; k++)
    for (int j = 0; j < 3; j++)
      frame->inverse[k][order[j]] = !frame->logarithmic                     ? j == k
                                    : k >= assets || frame->moves[order[k]] ? whitening[k][j]
                                                                            : (j == k) / sqrt(sorted[k][k]);
  bs_invert(frame->inverse, frame->matrix);
}

static double axis_variance(const BsFrame *frame, int k, double covariance[3][3]) {
  const double *row = frame->inverse[k];
  double sum = 0;
  for (int a = 0; a < frame->market->assets; a++)
    for (int b = 0; b < frame->market->assets; b++) sum += row[a] * covariance[a][b] * row[b];
  return sum;
}

// The largest variance along an axis, were the volatilities those of a path to z.
static double variance_toward(const BsFrame *frame, const double z[3]) {
  enum { TIMES = 8 };
  const BsMarket *market = frame->market;
  double covariance[3][3] = {{0}}, prices[3] = {0}, volatilities[3], largest = 0;
  for (int time = 0; time < TIMES; time++) {
    const BsInstant instant = bs_instant(frame, market, market->maturity * (time + 0.5) / TIMES, false);
    bs_prices_at(&instant, z, prices);
    for (int a = 0; a < market->assets; a++) volatilities[a] = bs_volatility(market, a, instant.tau, prices[a]);
    for (int a = 0; a < market->assets; a++)
      for (int b = 0; b < market->assets; b++)
        covariance[a][b] += market->correlation[a][b] * volatilities[a] * volatilities[b] * market->maturity / TIMES;
  }
  for (int k = 0; k < market->assets; k++) largest = fmax(largest, axis_variance(frame, k, covariance));
  return largest;
}

// By how much local volatility and cash dividends widen the tails, judged three deviations out.
static double stretch_of_tails(const BsFrame *frame) {
  const BsMarket *market = frame->market;
  double variance = 1, margin = 0;
  for (int side = 0; side < 2 * market->assets && market->has_local_volatility; side++)
    for (int distance = 0; distance <= 3; distance++) {
      double z[3] = {0};
      z[side / 2] = side % 2 ? frame->target_upper[side / 2] + distance : frame->target_lower[side / 2] - distance;
      variance = fmax(variance, variance_toward(frame, z));
    }
  for (int d = 0; d < market->dividend_count; d++) {
    const BsDividend *dividend = &market->dividends[d];
    const int a = dividend->asset;
    const double share = dividend->amount / forward_from_today(market, a, dividend->tau, true);
    const double fall = exp(3 * sqrt(bs_covariance_integral(market, a, a, dividend->tau, market->maturity)));
    double gain = 0;
    for (int k = 0; k < market->assets; k++) gain = fmax(gain, fabs(frame->inverse[k][a]));
    margin += gain * fmax(log(1 - share) - log(1 - fmin(share * fall, 0.9)), 0);
  }
  return fmin(sqrt(variance) + fmin(margin / 3, 1), largest_stretch);
}

static void set_targets(BsFrame *frame, const BsSurface *surface) {
  const BsInstant today = bs_today(frame);
  bs_point_of(&today, frame->market->spots, frame->spot);
  for (int k = 0; k < 3; k++) frame->target_lower[k] = frame->target_upper[k] = frame->spot[k];
  for (int corner = 0; surface->requested && corner < 1 << frame->market->assets; corner++) {
    double prices[3], z[3];
    for (int a = 0; a < 3; a++) prices[a] = corner >> a & 1 ? surface->upper[a] : surface->lower[a];
    bs_point_of(&today, prices, z);
    for (int k = 0; k < 3; k++) {
      frame->target_lower[k] = fmin(frame->target_lower[k], z[k]);
      frame->target_upper[k] = fmax(frame->target_upper[k], z[k]);
    }
  }
}

// Paths drift against a frame that follows the forwards, and along a narrow axis that drift can be many deviations.
// Then the frame follows the paths part of the way: it minimises the squares of that drift and of the lags together.
static void set_lags(BsFrame *frame, double covariance[3][3]) {
  const BsMarket *market = frame->market;
  double shift[3] = {0}, drift[3], normal[3][3] = {{1}, {0, 1}, {0, 0, 1}}, inverse[3][3], right[3] = {0}, largest = 0;
  int fixed = 0;
  for (int a = 0; a < market->assets; a++) {
    shift[a] = -0.5 * covariance[a][a];
    if (!frame->moves[a]) shift[a] += log(forward_from_today(market, a, 0, false) / market->spots[a]), fixed++;
  }
  to_axes(frame, shift, drift);
  for (int k = fixed; k < market->assets; k++) largest = fmax(largest, fabs(drift[k]));
  if (largest <= tolerated_drift) return;
  for (int a = 0; a < market->assets; a++) {
    if (!frame->moves[a]) continue;
    frame->lags[a] = -shift[a];
    for (int k = 0; k < fixed; k++) frame->lags[a] += frame->matrix[a][k] * drift[k];
    for (int k = fixed; k < market->assets; k++) {
      right[k] -= frame->matrix[a][k] * frame->lags[a];
      for (int l = fixed; l < market->assets; l++) normal[k][l] += frame->matrix[a][k] * frame->matrix[a][l];
    }
  }
  bs_invert(normal, inverse);
  for (int a = 0; a < market->assets; a++)
    for (int k = fixed; k < market->assets && frame->moves[a]; k++)
      frame->lags[a] +=
          frame->matrix[a][k] * (inverse[k][0] * right[0] + inverse[k][1] * right[1] + inverse[k][2] * right[2]);
}

void bs_frame_orient(BsFrame *frame, const BsSurface *surface) {
  const BsMarket *market = frame->market;
  const double life = market->maturity;
  double covariance[BS_PATH_POINTS][3][3] = {{{0}}};
  for (int p = 1; p < BS_PATH_POINTS; p++)
    for (int a = 0; a < market->assets; a++)
      for (int b = 0; b < market->assets; b++)
        covariance[p][a][b] =
            covariance[p - 1][a][b] + bs_covariance_integral(market, a, b, life - life * p / (BS_PATH_POINTS - 1),
                                                             life - life * (p - 1) / (BS_PATH_POINTS - 1));
  set_matrix(frame, covariance[BS_PATH_POINTS - 1]);
  memset(frame->lags, 0, sizeof frame->lags);
  set_targets(frame, surface);
  if (!frame->logarithmic) return;
  set_lags(frame, covariance[BS_PATH_POINTS - 1]);
  const double stretch = stretch_of_tails(frame);
  for (int p = 0; p < BS_PATH_POINTS; p++) {
    const double tau = life - life * p / (BS_PATH_POINTS - 1);
    double shift[3] = {0};
    frame->variance[p] = 0;
    for (int a = 0; a < market->assets; a++) {
      shift[a] = -0.5 * covariance[p][a][a] + frame->lags[a] * (1 - tau / life);
      if (!frame->moves[a]) shift[a] += log(forward_from_today(market, a, tau, false) / market->spots[a]);
      frame->variance[p] = fmax(frame->variance[p], stretch * stretch * axis_variance(frame, a, covariance[p]));
    }
    to_axes(frame, shift, frame->mean[p]);
  }
}
