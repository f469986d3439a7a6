// Lays out the domain and the first rung.
#include "models/black_scholes/scout.h"
#include "models/black_scholes/timeline.h"

#include <math.h>

enum { LEAST_CELLS = 8, FIRST_PRICE_CELLS = 64, MOST_CELLS = 1 << 20 };

static bool is_within_reach(const BsSettings *settings, int asset, double barrier) {
  const BsFrame *frame = &settings->frame;
  if (barrier == 0 || isinf(barrier)) return false;
  double lowest = 0, highest = 0;
  for (int k = 0; k < settings->market.assets; k++) {
    const double a = frame->matrix[asset][k] * frame->lower[k], b = frame->matrix[asset][k] * frame->upper[k];
    lowest += fmin(a, b), highest += fmax(a, b);
  }
  const double x = log(barrier / settings->market.spots[asset]);
  return x > lowest && x < highest;
}

static int axis_of(const BsSettings *settings, int asset) {
  int axis = 0;
  for (int k = 1; k < settings->market.assets; k++)
    if (fabs(settings->frame.matrix[asset][k]) > fabs(settings->frame.matrix[asset][axis])) axis = k;
  return axis;
}

static void set_side(BsSettings *settings, int asset, int upper, double price) {
  BsFrame *frame = &settings->frame;
  const int axis = axis_of(settings, asset);
  const double z = frame->logarithmic ? log(price / settings->market.spots[asset]) / frame->matrix[asset][axis] : price;
  *(upper ? &frame->upper[axis] : &frame->lower[axis]) = z;
  frame->barrier_asset[2 * axis + upper] = asset;
}

// A barrier that no path reaches is left out, and its asset then follows its forward like any other.
static bool lay_out_log_domain(FoveaInput *input, BsSettings *settings) {
  BsFrame *frame = &settings->frame;
  const BsOption *option = &settings->option;
  const int assets = settings->market.assets;
  for (int a = 0; a < assets; a++) frame->moves[a] = option->below[a] == 0 && isinf(option->above[a]);
  for (bool changed = true; changed;) {
    bs_frame_orient(settings);
    if (!bs_scout(input, settings)) return false;
    changed = false;
    for (int a = 0; a < assets; a++)
      if (!frame->moves[a] && !is_within_reach(settings, a, option->below[a]) &&
          !is_within_reach(settings, a, option->above[a]))
        frame->moves[a] = changed = true;
  }
  for (int a = 0; a < assets; a++) {
    const bool below = is_within_reach(settings, a, option->below[a]);
    const bool above = is_within_reach(settings, a, option->above[a]);
    if (!frame->moves[a] && below) set_side(settings, a, 0, option->below[a]);
    if (!frame->moves[a] && above) set_side(settings, a, 1, option->above[a]);
  }
  return true;
}

static bool lay_out_price_domain(FoveaInput *input, BsSettings *settings) {
  bs_frame_orient(settings);
  if (!bs_scout(input, settings)) return false;
  for (int a = 0; a < settings->market.assets; a++) {
    const double upper = settings->frame.upper[a] = fovea_input_real(input, "domain.upper.%d", a);
    if (upper <= settings->frame.target_upper[a])
      fovea_input_error(input, "domain.upper", "%g is not above the spots to be priced; raise it", upper);
    if (!(upper > settings->frame.target_upper[a])) return false;
    if (settings->option.below[a] > 0) set_side(settings, a, 0, settings->option.below[a]);
    if (settings->option.above[a] <= upper) set_side(settings, a, 1, settings->option.above[a]);
  }
  return true;
}

// The largest drift along an axis over the option's life, in deviations.
static double largest_drift(const BsSettings *settings) {
  double drift = 0;
  for (int p = 1; p < BS_PATH_POINTS; p++)
    for (int k = 0; k < 3; k++) drift = fmax(drift, fabs(settings->frame.mean[p][k] - settings->frame.mean[p - 1][k]));
  return drift * (BS_PATH_POINTS - 1);
}

// In deviations, on the finest level. Extrapolated errors go as its fourth power, and it aims at an answer on the third
// rung. It must also resolve the drift, the gap between two barriers, and the diffusion after the first event.
static double first_spacing(const BsSettings *settings) {
  const BsFrame *frame = &settings->frame;
  const BsTimeline *timeline = &settings->timeline;
  const double aim = fmin(0.25 * pow(settings->accuracy / 1e-5, 0.25), 0.45) * (settings->market.assets == 1 ? 0.5 : 1);
  double spacing = fmin(aim, 0.5 / largest_drift(settings)), finest = spacing;
  for (int k = 0; k < settings->market.assets; k++) finest = fmin(finest, (frame->upper[k] - frame->lower[k]) / 8);
  finest = fmin(finest, 0.6 * sqrt(1 - timeline->pieces[timeline->count - 1].origin / settings->market.maturity));
  return fmax(finest, spacing / (settings->market.assets == 1 ? 30 : 3));
}

// Measured: one asset, and a European option on two, are solved before a second level has paid for its set-up.
static int default_levels(const BsSettings *settings, double spacing) {
  const bool long_solve = settings->option.american || settings->surface.requested;
  if (settings->market.assets == 1 || (settings->market.assets == 2 && !long_solve)) return 1;
  return settings->market.assets == 3 && spacing > 0.3 ? 2 : 3;
}

// Whole pairs of base cells, so that one and a half times as many are whole too. The spot lies on a face, unless a
// barrier must.
static void fit_cells(BsSettings *settings, double spacing) {
  BsFrame *frame = &settings->frame;
  const double pair = 2 * spacing;
  for (int k = 0; k < settings->market.assets; k++) {
    const bool low_fixed = frame->barrier_asset[2 * k] >= 0, high_fixed = frame->barrier_asset[2 * k + 1] >= 0;
    if (!low_fixed && !high_fixed)
      frame->lower[k] = pair * fmin(floor(frame->lower[k] / pair + 0.1), -LEAST_CELLS / 4.0);
    const double pairs = fmin(fmax(ceil((frame->upper[k] - frame->lower[k]) / pair - 0.1), LEAST_CELLS / 2.0), 1e9);
    if (!high_fixed)
      frame->upper[k] = frame->lower[k] + pairs * pair;
    else if (!low_fixed)
      frame->lower[k] = frame->upper[k] - pairs * pair;
    settings->cells[k] = 2 * (int)pairs;
  }
}

static int longest_axis(const BsSettings *settings) {
  return PetscMax(settings->cells[0], PetscMax(settings->cells[1], settings->cells[2]));
}

// The range of `fovea export --points` if none is given: as wide as stays within two deviations along every axis.
static void set_default_range(BsSettings *settings) {
  const BsFrame *frame = &settings->frame;
  const BsMarket *market = &settings->market;
  double deviations[3] = {0}, widest = 1;
  if (settings->surface.requested) return;
  for (int a = 0; a < market->assets; a++)
    deviations[a] = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity));
  for (int k = 0; k < market->assets && frame->logarithmic; k++) {
    double sum = 0;
    for (int a = 0; a < market->assets; a++) sum += fabs(frame->inverse[k][a]) * deviations[a];
    widest = fmax(widest, sum);
  }
  for (int a = 0; a < market->assets; a++) {
    const double factor = exp(2 * deviations[a] / widest);
    settings->surface.lower[a] = market->spots[a] / factor;
    settings->surface.upper[a] = fmin(market->spots[a] * factor, frame->logarithmic ? INFINITY : frame->upper[a]);
  }
}

// Returns the steps that suit the cells.
static double set_cells(const FoveaInput *input, BsSettings *settings) {
  const int assets = settings->market.assets, fixed = (int)fovea_input_integer(input, "mesh.cells");
  const bool logarithmic = settings->frame.logarithmic;
  const double spacing = logarithmic ? first_spacing(settings) : 0;
  if (!settings->levels) settings->levels = logarithmic && !fixed ? default_levels(settings, spacing) : 1;
  for (int k = 0; k < 3; k++) settings->cells[k] = k < assets ? FIRST_PRICE_CELLS : 1;
  // Many levels make the finest finer, and not the base coarser than paths are wide.
  const double base = fmin(ldexp(spacing, settings->levels - 1), 1.5);
  if (logarithmic) fit_cells(settings, base);
  const double ratio = fixed ? (double)fixed / longest_axis(settings) : 1;
  for (int k = 0; k < assets; k++) settings->cells[k] = PetscMax((int)lround(settings->cells[k] * ratio), LEAST_CELLS);
  if (!logarithmic) return ldexp(longest_axis(settings), settings->levels - 1) / 8;
  const double finest = ldexp(base / ratio, 1 - settings->levels);
  return fmax(settings->option.american ? 1.5 : 3, 0.7 * largest_drift(settings)) / finest;
}

bool bs_plan(FoveaInput *input, BsSettings *settings) {
  for (int side = 0; side < 6; side++) settings->frame.barrier_asset[side] = -1;
  if (!(settings->frame.logarithmic ? lay_out_log_domain : lay_out_price_domain)(input, settings)) return false;
  set_default_range(settings);
  bs_timeline_cut(settings, (int)fovea_input_integer(input, "output.snapshots"));
  const double suited = set_cells(input, settings);
  if (longest_axis(settings) > MOST_CELLS) {
    fovea_input_error(input, settings->surface.requested ? "surface.upper" : "market.volatilities",
                      "the prices to be covered span a million cells, as the volatility is so small against %s",
                      settings->surface.requested ? "the range; narrow it" : "the drift toward a barrier; raise it");
    return false;
  }
  const int fixed = (int)fovea_input_integer(input, "solver.steps");
  const int steps = fixed ? fixed : 2 * (int)fmin(fmax(round(suited / 2), 3), 1e7);
  // Convergence that is uneven needs rungs far apart, and with one asset they cost nothing.
  settings->doubles = fixed || fovea_input_has(input, "mesh.cells") || settings->market.assets == 1 ||
                      settings->option.american || settings->refine_where;
  bs_timeline_divide(settings, steps, !settings->doubles);
  settings->first = (FoveaRung){{[BS_KNOB_CELLS] = longest_axis(settings), [BS_KNOB_STEPS] = steps}};
  return true;
}
