#include "models/black_scholes/scout.h"

#include "numerics/amr/box.h"

#include <math.h>

// The share of the accuracy that cutting off the domain may take.
static const double truncation_share = 0.03;

typedef struct {
  FoveaInput *input;
  BsSettings *settings;
  BsInstant maturity;
  bool failed;
} Scout;

static double payoff_size(Scout *scout, const double prices[3]) {
  const BsSettings *settings = scout->settings;
  double switches[BS_MAX_SWITCHES];
  const int ended = bs_knocked_out(settings, prices);
  if (ended >= 0) return fabs(settings->option.rebates[ended]);
  const double value = fovea_formula_trace(settings->option.payoff, prices, switches);
  if (isfinite(value)) return fabs(value);
  char place[120];
  int length = 0;
  for (int a = 0; a < settings->market.assets; a++)
    length += snprintf(place + length, sizeof place - (size_t)length, "%ss%d = %g", a ? ", " : "", a + 1, prices[a]);
  if (!scout->failed)
    fovea_input_error(scout->input, "option.payoff", "is not finite at %s; it must be for all positive prices", place);
  scout->failed = true;
  return 0;
}

static AmrBox lattice(int assets, int half) { return amr_box_grow((AmrBox){{0}, {1, 1, 1}}, assets, half); }

// The largest payoff or rebate within a factor of two of the spots; or else within a factor of 4, 16 or 256.
static double find_scale(Scout *scout) {
  const BsSettings *settings = scout->settings;
  const int assets = settings->market.assets, half = assets == 1 ? 256 : assets == 2 ? 8 : 3;
  double scale = 0;
  for (int a = 0; a < assets; a++) scale = fmax(scale, fabs(settings->option.rebates[a]));
  for (int doublings = 1; doublings <= 8 && (doublings == 1 || scale == 0); doublings *= 2) {
    const AmrBox points = lattice(assets, half);
    AMR_EACH_CELL(points, i, j, k) {
      const int index[3] = {i, j, k};
      double prices[3] = {0};
      for (int a = 0; a < assets; a++)
        prices[a] = settings->market.spots[a] * exp2(doublings * index[a] / (double)half);
      scale = fmax(scale, payoff_size(scout, prices));
    }
  }
  return scale;
}

// The payoff's size over paths from one start.
typedef struct {
  double mean;      // by their density
  double wide_mean; // by a wider one, with growth in proportion to the prices taken out
  double growth[6]; // the slope of its logarithm, far out toward each side
} Survey;

static double growth_toward(Scout *scout, const double centre[3], int side, double mean) {
  double sizes[2], prices[3] = {0};
  for (int step = 0; step < 2; step++) {
    double z[3] = {centre[0], centre[1], centre[2]};
    z[side / 2] += (side % 2 ? 1 : -1) * (4 + step);
    bs_prices_at(scout->settings, &scout->maturity, z, prices);
    sizes[step] = payoff_size(scout, prices) + mean;
  }
  return log(sizes[1] / sizes[0]);
}

static Survey survey(Scout *scout, const double start[3]) {
  const BsSettings *settings = scout->settings;
  const int assets = settings->market.assets, half = assets == 1 ? 200 : assets == 2 ? 14 : 7;
  double mean[3], steepest = 0, total = 0, wide_total = 0, origin[3], forwards[3], centre[3] = {0};
  const double variance = bs_spread(settings, 0, mean);
  for (int a = 0; a < assets; a++)
    for (int k = 0; k < assets; k++) steepest = fmax(steepest, fabs(settings->frame.matrix[a][k]));
  const double spacing = (6 * sqrt(variance) + 2 * steepest) / half;
  const AmrBox points = lattice(assets, half);
  Survey result = {0};
  for (int k = 0; k < 3; k++) origin[k] = start[k] + mean[k];
  bs_prices_at(settings, &scout->maturity, origin, forwards);
  AMR_EACH_CELL(points, i, j, k) {
    const double offset[3] = {i * spacing, j * spacing, k * spacing};
    const double wide = exp(-(i * i + j * j + k * k) * spacing * spacing / (8 * variance)),
                 weight = PetscSqr(wide * wide);
    double z[3], prices[3] = {0}, growth = 1;
    for (int d = 0; d < 3; d++) z[d] = origin[d] + offset[d];
    bs_prices_at(settings, &scout->maturity, z, prices);
    const double size = payoff_size(scout, prices);
    for (int a = 0; a < assets; a++) growth = fmax(growth, prices[a] / forwards[a]);
    total += weight, wide_total += wide;
    result.mean += weight * size, result.wide_mean += wide * size / growth;
    for (int d = 0; d < 3; d++) centre[d] += weight * size * offset[d];
  }
  for (int d = 0; d < 3; d++) centre[d] = origin[d] + (result.mean > 0 ? centre[d] / result.mean : 0);
  result.mean /= total, result.wide_mean /= wide_total;
  for (int side = 0; side < 2 * assets && result.mean > 0; side++)
    result.growth[side] = growth_toward(scout, centre, side, result.mean);
  return result;
}

// How much more the gammas feel a far boundary than the price does, against what they are allowed.
static double gamma_gain(const BsSettings *settings) {
  double largest = 0;
  for (int k = 0; k < settings->market.assets; k++)
    for (int a = 0; a < settings->market.assets; a++) largest = fmax(largest, fabs(settings->frame.inverse[k][a]));
  return fmin(fmax(largest * largest / 200, 1), 1e4);
}

// Paths that leave the domain meet a boundary value that lacks their time value. They must be rare against the price,
// under the riskless measure, that of each asset and that of the payoff, and so more distant for an option far out of
// the money.
static void cover(BsSettings *settings, const double start[3], const Survey *found) {
  BsFrame *frame = &settings->frame;
  const int assets = settings->market.assets;
  const double price = fmax(found->mean, BS_SMALL_PRICE * settings->payoff_scale);
  const double rarity = price > 0 ? fmin(fmax(found->wide_mean / price, 1), 1e7) : 1;
  const double deviations =
      fmax(sqrt(2 * log(rarity * gamma_gain(settings) / (100 * truncation_share * settings->accuracy))), 3.5);
  settings->smallest_price = fmin(settings->smallest_price, price);
  for (int k = 0; k < assets; k++) {
    double least = 0, most = 0;
    for (int a = 0; a < assets; a++) least = fmin(least, frame->matrix[a][k]), most = fmax(most, frame->matrix[a][k]);
    least = fmin(least, -found->growth[2 * k]), most = fmax(most, found->growth[2 * k + 1]);
    for (int p = 0; p < BS_PATH_POINTS; p++) {
      const double middle = start[k] + frame->mean[p][k],
                   share = frame->variance[p] / frame->variance[BS_PATH_POINTS - 1];
      const double reach = deviations * sqrt(fmax(frame->variance[p], 0.25));
      frame->lower[k] = fmin(frame->lower[k], middle + share * least - reach);
      frame->upper[k] = fmax(frame->upper[k], middle + share * most + reach);
    }
  }
}

bool bs_scout(FoveaInput *input, BsSettings *settings) {
  Scout scout = {input, settings, bs_instant(settings, &settings->market, 0, false)};
  const BsInstant today = bs_instant(settings, &settings->market, settings->market.maturity, false);
  const BsSurface *surface = &settings->surface;
  const int corners = surface->requested ? 1 << settings->market.assets : 0;
  double largest = 0;
  settings->payoff_scale = find_scale(&scout);
  settings->smallest_price = INFINITY;
  for (int k = 0; k < 3; k++) settings->frame.lower[k] = settings->frame.upper[k] = 0;
  for (int corner = -1; corner < corners && settings->frame.logarithmic; corner++) {
    double prices[3], start[3];
    for (int a = 0; a < 3; a++)
      prices[a] = corner < 0 ? settings->market.spots[a] : corner >> a & 1 ? surface->upper[a] : surface->lower[a];
    bs_point_of(settings, &today, prices, start);
    const Survey found = survey(&scout, start);
    cover(settings, start, &found);
    largest = fmax(largest, found.wide_mean);
  }
  if (settings->payoff_scale == 0) settings->payoff_scale = largest > 0 ? largest : settings->market.spots[0];
  if (!settings->frame.logarithmic) settings->smallest_price = 0.01 * settings->payoff_scale;
  settings->smallest_price = fmax(settings->smallest_price, BS_SMALL_PRICE * settings->payoff_scale);
  return !scout.failed;
}
