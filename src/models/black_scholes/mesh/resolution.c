#include "models/black_scholes/mesh/resolution.h"

#include <math.h>

enum { LEAST_CELLS = 8, FIRST_PRICE_CELLS = 64, MOST_CELLS = 1 << 20 };

// These choose where the ladder starts. Poor values cost rungs, or start it before errors shrink at the scheme's order,
// which the estimate relies on. Widths are of the finest cells, in deviations, and are empirical unless derived here.
//
// The width that aims at an accuracy of 1e-5 by the third rung, and the widest that is trusted. Extrapolated errors go
// as its fourth power. One asset takes half, as its cells cost next to nothing.
static const double width_for_1e5 = 0.25, widest_start = 0.45;
// Drift times width. The variance is 1, so at 1 the stencil turns to upwinding, which is of first order.
static const double drift_times_width = 0.5;
// The width over the deviation between today and the nearest event, whose kink must have spread beyond a cell.
static const double width_per_spread = 0.6;
// Close barriers or an event near today may narrow the cells by at most these factors; the ladder does the rest.
static const double most_narrowing = 3, most_narrowing_1d = 30;
// Base cells stay about as narrow as the paths are spread, so further levels make the finest finer.
static const double widest_base = 1.5;
// Steps times width, which balances the errors in time and space; and the steps for each cell that the drift crosses.
static const double steps_times_width = 3, american_steps_times_width = 1.5, steps_per_cell_drifted = 0.7;

bool bs_read_mesh(FoveaInput *input, BsFrame *frame, BsResolution *resolution) {
  frame->logarithmic = fovea_input_choice(input, "mesh.coordinates") != 1;
  resolution->refine_where = fovea_input_formula(input, "mesh.refine_where");
  resolution->levels = (int)fovea_input_integer(input, "mesh.levels");
  resolution->regrid_every = (int)fovea_input_integer(input, "mesh.regrid_every");
  const bool logarithmic = frame->logarithmic, tags = fovea_input_has(input, "mesh.refine_where");
  if (resolution->regrid_every && !tags)
    fovea_input_error(input, "mesh.regrid_every", "applies only with mesh.refine_where; add that, or remove this");
  if (!resolution->regrid_every) resolution->regrid_every = 5;
  if (tags && !fovea_input_has(input, "mesh.levels"))
    fovea_input_error(input, "mesh.refine_where", "needs mesh.levels; add it");
  if (!logarithmic && !tags && resolution->levels > 1)
    fovea_input_error(input, "mesh.levels", "with price coordinates, needs mesh.refine_where; add it");
  if (logarithmic && fovea_input_has(input, "domain.upper"))
    fovea_input_error(input, "domain.upper", "applies only with 'mesh.coordinates: price'; remove it");
  if (!logarithmic && !bs_count_per_asset(input, "domain.upper", frame->market->assets))
    return BS_REFUSE(input, "domain.upper", "is needed with price coordinates; give a price for each asset");
  return bs_names_only_assets(input, "mesh.refine_where", resolution->refine_where, frame->market->assets);
}

// The largest drift along an axis over the option's life, in deviations.
static double largest_drift(const BsFrame *frame) {
  double drift = 0;
  for (int p = 1; p < BS_PATH_POINTS; p++)
    for (int k = 0; k < 3; k++) drift = fmax(drift, fabs(frame->mean[p][k] - frame->mean[p - 1][k]));
  return drift * (BS_PATH_POINTS - 1);
}

// Of the finest level. It must also resolve the drift, the span between two barriers, and the diffusion from an event.
static double first_spacing(const BsFrame *frame, const BsTimeline *timeline, double accuracy) {
  const double aim =
      fmin(width_for_1e5 * pow(accuracy / 1e-5, 0.25), widest_start) * (frame->market->assets == 1 ? 0.5 : 1);
  double spacing = fmin(aim, drift_times_width / largest_drift(frame)), finest = spacing;
  for (int k = 0; k < frame->market->assets; k++)
    finest = fmin(finest, (frame->upper[k] - frame->lower[k]) / LEAST_CELLS);
  finest =
      fmin(finest, width_per_spread * sqrt(1 - timeline->pieces[timeline->count - 1].origin / frame->market->maturity));
  return fmax(finest, spacing / (frame->market->assets == 1 ? most_narrowing_1d : most_narrowing));
}

// Measured: one asset, and a European option on two, are solved before a second level has paid for its set-up.
static int default_levels(int assets, bool long_solve, double spacing) {
  if (assets == 1 || (assets == 2 && !long_solve)) return 1;
  return assets == 3 && spacing > 0.3 ? 2 : 3;
}

// Whole pairs of base cells, so that one and a half times as many are whole too. The spot lies on a face, unless a
// barrier must.
static void fit_cells(BsFrame *frame, double spacing, int cells[3]) {
  const double pair = 2 * spacing;
  for (int k = 0; k < frame->market->assets; k++) {
    const bool low_fixed = frame->barrier_asset[2 * k] >= 0, high_fixed = frame->barrier_asset[2 * k + 1] >= 0;
    if (!low_fixed && !high_fixed)
      frame->lower[k] = pair * fmin(floor(frame->lower[k] / pair + 0.1), -LEAST_CELLS / 4.0);
    const double pairs = fmin(fmax(ceil((frame->upper[k] - frame->lower[k]) / pair - 0.1), LEAST_CELLS / 2.0), 1e9);
    if (!high_fixed)
      frame->upper[k] = frame->lower[k] + pairs * pair;
    else if (!low_fixed)
      frame->lower[k] = frame->upper[k] - pairs * pair;
    cells[k] = 2 * (int)pairs;
  }
}

static int longest_axis(const BsResolution *resolution) {
  return PetscMax(resolution->cells[0], PetscMax(resolution->cells[1], resolution->cells[2]));
}

// Returns the steps that suit the cells.
static double set_cells(int fixed, const BsOption *option, const BsRequest *request, BsFrame *frame,
                        const BsTimeline *timeline, BsResolution *resolution) {
  const int assets = frame->market->assets;
  const bool logarithmic = frame->logarithmic;
  const double spacing = logarithmic ? first_spacing(frame, timeline, request->accuracy) : 0;
  if (!resolution->levels)
    resolution->levels =
        logarithmic && !fixed ? default_levels(assets, option->american || request->surface.requested, spacing) : 1;
  for (int k = 0; k < 3; k++) resolution->cells[k] = k < assets ? FIRST_PRICE_CELLS : 1;
  const double base = fmin(ldexp(spacing, resolution->levels - 1), widest_base);
  if (logarithmic) fit_cells(frame, base, resolution->cells);
  const double ratio = fixed ? (double)fixed / longest_axis(resolution) : 1;
  for (int k = 0; k < assets; k++)
    resolution->cells[k] = PetscMax((int)lround(resolution->cells[k] * ratio), LEAST_CELLS);
  if (!logarithmic) return ldexp(longest_axis(resolution), resolution->levels - 1) / 8;
  const double finest = ldexp(base / ratio, 1 - resolution->levels);
  return fmax(option->american ? american_steps_times_width : steps_times_width,
              steps_per_cell_drifted * largest_drift(frame)) /
         finest;
}

bool bs_choose_resolution(FoveaInput *input, const BsOption *option, const BsRequest *request, BsFrame *frame,
                          BsTimeline *timeline, BsResolution *resolution) {
  const int fixed_cells = (int)fovea_input_integer(input, "mesh.base_cells");
  bs_timeline_cut(timeline, frame->market, option, (int)fovea_input_integer(input, "output.snapshots"));
  const double suited = set_cells(fixed_cells, option, request, frame, timeline, resolution);
  if (longest_axis(resolution) > MOST_CELLS)
    return BS_REFUSE(input, request->surface.requested ? "surface.upper" : "market.volatilities",
                     "the prices to be covered span a million cells, as the volatility is so small against %s",
                     request->surface.requested ? "the range; narrow it" : "the drift toward a barrier; raise it");
  const int fixed = (int)fovea_input_integer(input, "solver.steps");
  const int steps = fixed ? fixed : 2 * (int)fmin(fmax(round(suited / 2), 3), 1e7);
  // Uneven convergence shows only in rungs that are far apart, and with one asset those cost little.
  resolution->doubles =
      fixed || fixed_cells || frame->market->assets == 1 || option->american || resolution->refine_where;
  bs_timeline_divide(timeline, steps, !resolution->doubles);
  resolution->first = (FoveaRung){{[BS_KNOB_CELLS] = longest_axis(resolution), [BS_KNOB_STEPS] = steps}};
  return true;
}

// The ratios to the first rung are 1, 2, 4, 8, or else 1, 1.5, 2, 3, 4, 6. The scheme is of second order.
void bs_next_rung(const BsResolution *resolution, FoveaRung *rung) {
  int exponent;
  const double mantissa = frexp(rung->knobs[BS_KNOB_CELLS] / resolution->first.knobs[BS_KNOB_CELLS], &exponent);
  const double times = resolution->doubles ? 2 : mantissa == 0.5 ? 3 : 4, over = resolution->doubles ? 1 : times - 1;
  if (ldexp(rung->knobs[BS_KNOB_CELLS], resolution->levels) > 1 << 27) return; // cell indices are ints
  for (int knob = 0; knob < 2; knob++) rung->knobs[knob] = rung->knobs[knob] * times / over;
  rung->contraction = PetscSqr(over / times);
}

AmrDomain bs_domain(MPI_Comm comm, const BsFrame *frame, const BsResolution *resolution, const int cells[3]) {
  static const int widest[] = {1024, 64, 32};
  const int assets = frame->market->assets;
  AmrDomain domain = {comm, assets, {1, 1, 1}, .upper = {1, 1, 1}, .tile = 2, .widest = widest[assets - 1]};
  if (resolution->refine_where) domain.tile = 4;
  for (int k = 0; k < assets; k++) {
    domain.cells[k] = cells[k];
    domain.lower[k] = frame->lower[k], domain.upper[k] = frame->upper[k];
  }
  return domain;
}
