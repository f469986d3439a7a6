// How far the mesh must reach, from a rough quadrature of the payoff before any solve. No result comes from that.
#include "models/black_scholes/mesh/resolution.h"

#include <math.h>

// A side n deviations out is reached by about exp(-n^2 / 2) of the paths, and misprices those only by their time value.
// That share is held to this many times the accuracy, with n no less than the least. Both values are empirical.
static const double escapes_per_accuracy = 3, least_deviations = 3.5;
// A gamma feels a far side more than the price does, by the square of dz/dlog S. Its tolerance is looser, so that
// counts only beyond this slack. The slack is empirical, as are the caps on that gain and on the rarity of a payoff.
static const double gamma_slack = 200, most_gamma_gain = 1e4, most_rarity = 1e7;

typedef struct {
  FoveaInput *input;
  const BsOption *option;
  const BsMarket *market;
  BsRequest *request;
  BsFrame *frame;
  BsInstant maturity;
  bool failed;
} Extent;

static double size_at(Extent *extent, const double prices[3]) {
  double switches[BS_MAX_SWITCHES];
  const int ended = bs_knocked_out(extent->option, extent->market->assets, prices);
  if (ended >= 0) return fabs(extent->option->rebates[ended]);
  const double value = fovea_formula_trace(extent->option->payoff, prices, switches);
  if (isfinite(value)) return fabs(value);
  if (extent->failed) return 0;
  Phrase place = phrase("s1 = %g", prices[0]);
  for (int a = 1; a < extent->market->assets; a++) place = phrase("%s, s%d = %g", place.chars, a + 1, prices[a]);
  fovea_input_error(extent->input, "option.payoff", "is not finite at %s; it must be for all positive prices",
                    place.chars);
  extent->failed = true;
  return 0;
}

static AmrBox lattice(int assets, int half) { return amr_box_grow((AmrBox){{0}, {1, 1, 1}}, assets, half); }

// The largest payoff or rebate within a factor of two of the spots; or else within a factor of 4, 16 or 256.
static double find_scale(Extent *extent) {
  const int assets = extent->market->assets, half = assets == 1 ? 256 : assets == 2 ? 8 : 3;
  double scale = 0;
  for (int a = 0; a < assets; a++) scale = fmax(scale, fabs(extent->option->rebates[a]));
  for (int doublings = 1; doublings <= 8 && (doublings == 1 || scale == 0); doublings *= 2) {
    const AmrBox points = lattice(assets, half);
    AMR_EACH_CELL(points, i, j, k) {
      const int index[3] = {i, j, k};
      double prices[3] = {0};
      for (int a = 0; a < assets; a++) prices[a] = extent->market->spots[a] * exp2(doublings * index[a] / (double)half);
      scale = fmax(scale, size_at(extent, prices));
    }
  }
  return scale;
}

// The payoff's size over paths from one start.
typedef struct {
  double mean;      // by their density
  double wide_mean; // by a wider one, with growth in proportion to the prices taken out
  double growth[6]; // the slope of its logarithm, far out toward each side
} PayoffSize;

static double growth_toward(Extent *extent, const double centre[3], int side, double mean) {
  double sizes[2], prices[3] = {0};
  for (int step = 0; step < 2; step++) {
    double z[3] = {centre[0], centre[1], centre[2]};
    z[side / 2] += (side % 2 ? 1 : -1) * (4 + step);
    bs_prices_at(&extent->maturity, z, prices);
    sizes[step] = size_at(extent, prices) + mean;
  }
  return log(sizes[1] / sizes[0]);
}

static PayoffSize integrate_payoff(Extent *extent, const double start[3]) {
  const int assets = extent->market->assets, half = assets == 1 ? 200 : assets == 2 ? 14 : 7;
  double mean[3], steepest = 0, total = 0, wide_total = 0, origin[3], forwards[3], centre[3] = {0};
  const double variance = bs_spread(extent->frame, 0, mean);
  for (int a = 0; a < assets; a++)
    for (int k = 0; k < assets; k++) steepest = fmax(steepest, fabs(extent->frame->matrix[a][k]));
  const double spacing = (6 * sqrt(variance) + 2 * steepest) / half;
  const AmrBox points = lattice(assets, half);
  PayoffSize result = {0};
  for (int k = 0; k < 3; k++) origin[k] = start[k] + mean[k];
  bs_prices_at(&extent->maturity, origin, forwards);
  AMR_EACH_CELL(points, i, j, k) {
    const double offset[3] = {i * spacing, j * spacing, k * spacing};
    const double wide = exp(-(i * i + j * j + k * k) * spacing * spacing / (8 * variance)),
                 weight = PetscSqr(wide * wide);
    double z[3], prices[3] = {0}, growth = 1;
    for (int d = 0; d < 3; d++) z[d] = origin[d] + offset[d];
    bs_prices_at(&extent->maturity, z, prices);
    const double size = size_at(extent, prices);
    for (int a = 0; a < assets; a++) growth = fmax(growth, prices[a] / forwards[a]);
    total += weight, wide_total += wide;
    result.mean += weight * size, result.wide_mean += wide * size / growth;
    for (int d = 0; d < 3; d++) centre[d] += weight * size * offset[d];
  }
  for (int d = 0; d < 3; d++) centre[d] = origin[d] + (result.mean > 0 ? centre[d] / result.mean : 0);
  result.mean /= total, result.wide_mean /= wide_total;
  for (int side = 0; side < 2 * assets && result.mean > 0; side++)
    result.growth[side] = growth_toward(extent, centre, side, result.mean);
  return result;
}

static double gamma_gain(const BsFrame *frame) {
  double largest = 0;
  for (int k = 0; k < frame->market->assets; k++)
    for (int a = 0; a < frame->market->assets; a++) largest = fmax(largest, fabs(frame->inverse[k][a]));
  return fmin(fmax(largest * largest / gamma_slack, 1), most_gamma_gain);
}

// Paths that leave the domain meet a boundary value that lacks their time value. They must be rare against the price,
// under the riskless measure, that of each asset and that of the payoff. So the sides are further off for an option far
// out of the money.
static void cover(const Extent *extent, const double start[3], const PayoffSize *found) {
  BsFrame *frame = extent->frame;
  const int assets = extent->market->assets;
  const double price = fmax(found->mean, BS_SMALL_PRICE * extent->request->payoff_scale);
  const double rarity = price > 0 ? fmin(fmax(found->wide_mean / price, 1), most_rarity) : 1;
  const double deviations = fmax(
      sqrt(2 * log(rarity * gamma_gain(frame) / (escapes_per_accuracy * extent->request->accuracy))), least_deviations);
  extent->request->smallest_price = fmin(extent->request->smallest_price, price);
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

// Sets the scales of prices, and for log prices the domain, as yet without barriers.
static bool orient_and_cover(Extent *extent) {
  BsRequest *request = extent->request;
  const BsSurface *surface = &request->surface;
  bs_frame_orient(extent->frame, surface);
  const BsInstant today = bs_today(extent->frame);
  extent->maturity = bs_instant(extent->frame, extent->market, 0, false);
  const int corners = surface->requested ? 1 << extent->market->assets : 0;
  double largest = 0;
  request->payoff_scale = find_scale(extent);
  request->smallest_price = INFINITY;
  for (int k = 0; k < 3; k++) extent->frame->lower[k] = extent->frame->upper[k] = 0;
  for (int corner = -1; corner < corners && extent->frame->logarithmic; corner++) {
    double prices[3], start[3];
    for (int a = 0; a < 3; a++)
      prices[a] = corner < 0 ? extent->market->spots[a] : corner >> a & 1 ? surface->upper[a] : surface->lower[a];
    bs_point_of(&today, prices, start);
    const PayoffSize found = integrate_payoff(extent, start);
    cover(extent, start, &found);
    largest = fmax(largest, found.wide_mean);
  }
  if (request->payoff_scale == 0) request->payoff_scale = largest > 0 ? largest : extent->market->spots[0];
  if (!extent->frame->logarithmic) request->smallest_price = 0.01 * request->payoff_scale;
  request->smallest_price = fmax(request->smallest_price, BS_SMALL_PRICE * request->payoff_scale);
  return !extent->failed;
}

static bool is_within_reach(const BsFrame *frame, int asset, double barrier) {
  if (barrier == 0 || isinf(barrier)) return false;
  double lowest = 0, highest = 0;
  for (int k = 0; k < frame->market->assets; k++) {
    const double a = frame->matrix[asset][k] * frame->lower[k], b = frame->matrix[asset][k] * frame->upper[k];
    lowest += fmin(a, b), highest += fmax(a, b);
  }
  const double x = log(barrier / frame->market->spots[asset]);
  return x > lowest && x < highest;
}

static int axis_of(const BsFrame *frame, int asset) {
  int axis = 0;
  for (int k = 1; k < frame->market->assets; k++)
    if (fabs(frame->matrix[asset][k]) > fabs(frame->matrix[asset][axis])) axis = k;
  return axis;
}

static void set_side(BsFrame *frame, int asset, int upper, double price) {
  const int axis = axis_of(frame, asset);
  const double z = frame->logarithmic ? log(price / frame->market->spots[asset]) / frame->matrix[asset][axis] : price;
  *(upper ? &frame->upper[axis] : &frame->lower[axis]) = z;
  frame->barrier_asset[2 * axis + upper] = asset;
}

// A barrier that no path reaches is left out, and its asset then follows its forward like any other.
static bool lay_out_log_domain(Extent *extent) {
  BsFrame *frame = extent->frame;
  const BsOption *option = extent->option;
  const int assets = extent->market->assets;
  for (int a = 0; a < assets; a++) frame->moves[a] = option->below[a] == 0 && isinf(option->above[a]);
  for (bool changed = true; changed;) {
    if (!orient_and_cover(extent)) return false;
    changed = false;
    for (int a = 0; a < assets; a++)
      if (!frame->moves[a] && !is_within_reach(frame, a, option->below[a]) &&
          !is_within_reach(frame, a, option->above[a]))
        frame->moves[a] = changed = true;
  }
  for (int a = 0; a < assets; a++) {
    const bool below = is_within_reach(frame, a, option->below[a]);
    const bool above = is_within_reach(frame, a, option->above[a]);
    if (!frame->moves[a] && below) set_side(frame, a, 0, option->below[a]);
    if (!frame->moves[a] && above) set_side(frame, a, 1, option->above[a]);
  }
  return true;
}

static bool lay_out_price_domain(Extent *extent) {
  if (!orient_and_cover(extent)) return false;
  for (int a = 0; a < extent->market->assets; a++) {
    const double upper = extent->frame->upper[a] = fovea_input_real(extent->input, "domain.upper.%d", a);
    if (upper <= extent->frame->target_upper[a])
      fovea_input_error(extent->input, "domain.upper", "%g is not above the spots to be priced; raise it", upper);
    if (!(upper > extent->frame->target_upper[a])) return false;
    if (extent->option->below[a] > 0) set_side(extent->frame, a, 0, extent->option->below[a]);
    if (extent->option->above[a] <= upper) set_side(extent->frame, a, 1, extent->option->above[a]);
  }
  return true;
}

// The range of `fovea export --points` if none is given: as wide as stays within two deviations along every axis.
static void set_default_range(const BsFrame *frame, BsSurface *surface) {
  const BsMarket *market = frame->market;
  double deviations[3] = {0}, widest = 1;
  for (int a = 0; a < market->assets; a++)
    deviations[a] = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity));
  for (int k = 0; k < market->assets && frame->logarithmic; k++) {
    double sum = 0;
    for (int a = 0; a < market->assets; a++) sum += fabs(frame->inverse[k][a]) * deviations[a];
    widest = fmax(widest, sum);
  }
  for (int a = 0; a < market->assets; a++) {
    const double factor = exp(2 * deviations[a] / widest);
    surface->lower[a] = market->spots[a] / factor;
    surface->upper[a] = fmin(market->spots[a] * factor, frame->logarithmic ? INFINITY : frame->upper[a]);
  }
}

bool bs_lay_out_domain(FoveaInput *input, const BsOption *option, BsRequest *request, BsFrame *frame) {
  Extent extent = {input, option, frame->market, request, frame};
  for (int side = 0; side < 6; side++) frame->barrier_asset[side] = -1;
  if (!(frame->logarithmic ? lay_out_log_domain : lay_out_price_domain)(&extent)) return false;
  if (!request->surface.requested) set_default_range(frame, &request->surface);
  return true;
}
