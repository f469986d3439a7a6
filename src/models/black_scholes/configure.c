// Reads and checks the option and what is asked of it.
#include "models/black_scholes/settings.h"

#include <math.h>

static const double default_accuracy = 1e-4, accuracy_of_fixed_mesh = 1e-6;

static bool names_only_assets(FoveaInput *input, const char *key, const FoveaFormula *formula, int assets) {
  for (int a = assets; formula && a < BS_MAX_ASSETS; a++) {
    if (!fovea_formula_uses(formula, a)) continue;
    fovea_input_error(input, key, "uses s%d, but market.spots has only %d asset%s; add it there, or correct this",
                      a + 1, assets, assets == 1 ? "" : "s");
    return false;
  }
  return true;
}

static bool read_payoff(FoveaInput *input, BsSettings *settings) {
  const FoveaFormula *payoff = settings->option.payoff = fovea_input_formula(input, "option.payoff");
  if (!payoff || !names_only_assets(input, "option.payoff", payoff, settings->market.assets)) return false;
  if (fovea_formula_switches(payoff) <= BS_MAX_SWITCHES) return true;
  fovea_input_error(input, "option.payoff", "has over %d kinks and conditions; price it in parts", BS_MAX_SWITCHES);
  return false;
}

static bool read_exercise(FoveaInput *input, BsSettings *settings) {
  static const char key[] = "option.exercise.dates";
  BsOption *option = &settings->option;
  const double maturity = settings->market.maturity, tolerance = BS_SAME_TIME * maturity;
  const int count = fovea_input_count(input, key);
  option->exercisable_today = option->american = fovea_input_choice(input, "option.exercise") == 1;
  if (count > BS_MAX_DATES) {
    fovea_input_error(input, key, "has over %d dates; use 'exercise: american'", BS_MAX_DATES);
    return false;
  }
  for (int k = 0; k < count; k++) {
    const double date = fovea_input_real(input, "%s.%d", key, k);
    if (date > maturity + tolerance)
      fovea_input_error(input, key, "%g is after the maturity, %g; remove it", date, maturity);
    if (!(date <= maturity + tolerance)) return false;
    if (date <= tolerance)
      option->exercisable_today = true;
    else if (date < maturity - tolerance)
      option->exercise_taus[option->date_count++] = maturity - date;
  }
  return true;
}

static bool read_barriers(FoveaInput *input, BsSettings *settings) {
  BsOption *option = &settings->option;
  const int assets = settings->market.assets;
  const int below = bs_count_per_asset(input, "option.knock_out.below", assets);
  const int above = bs_count_per_asset(input, "option.knock_out.above", assets);
  const int rebates = fovea_input_count(input, "option.knock_out.rebate") == 1
                          ? 1
                          : bs_count_per_asset(input, "option.knock_out.rebate", assets);
  for (int a = 0; a < assets; a++) {
    const double upper = above ? fovea_input_real(input, "option.knock_out.above.%d", a) : 0;
    option->below[a] = below ? fovea_input_real(input, "option.knock_out.below.%d", a) : 0;
    option->above[a] = upper == 0 ? INFINITY : upper;
    option->rebates[a] = rebates ? fovea_input_real(input, "option.knock_out.rebate.%d", a % rebates) : 0;
    if (option->below[a] >= option->above[a])
      fovea_input_error(input, "option.knock_out.above", "%g is not above the lower barrier of s%d, %g; swap them",
                        upper, a + 1, option->below[a]);
    if (!(option->below[a] < option->above[a]) || isnan(option->rebates[a])) return false;
  }
  return true;
}

static bool read_surface(FoveaInput *input, BsSettings *settings) {
  static const int default_points[] = {101, 41, 11};
  BsSurface *surface = &settings->surface;
  const int assets = settings->market.assets;
  const int counts =
      fovea_input_count(input, "surface.points") == 1 ? 1 : bs_count_per_asset(input, "surface.points", assets);
  double total = 1;
  for (int a = 0; a < 3; a++) {
    surface->points[a] = a >= assets ? 1
                         : counts    ? (int)fovea_input_integer(input, "surface.points.%d", a % counts)
                                     : default_points[assets - 1];
    total *= surface->points[a];
  }
  surface->requested = fovea_input_has(input, "surface");
  if (!surface->requested) return true;
  if (total > 1e6) fovea_input_error(input, "surface.points", "makes over a million; use 'fovea export --points'");
  bool good = total > 0 && total <= 1e6;
  for (int end = 0; end < 2; end++) {
    const char *key = end ? "surface.upper" : "surface.lower";
    if (bs_count_per_asset(input, key, assets)) continue;
    fovea_input_error(input, key, "is needed for a surface; give a spot for each asset");
    good = false;
  }
  for (int a = 0; a < assets && good; a++) {
    surface->lower[a] = fovea_input_real(input, "surface.lower.%d", a);
    surface->upper[a] = fovea_input_real(input, "surface.upper.%d", a);
    if (surface->upper[a] <= surface->lower[a])
      fovea_input_error(input, "surface.upper", "%g is not above surface.lower; raise it", surface->upper[a]);
    good = surface->upper[a] > surface->lower[a];
  }
  return good;
}

static bool read_mesh(FoveaInput *input, BsSettings *settings) {
  settings->frame.logarithmic = fovea_input_choice(input, "mesh.coordinates") != 1;
  settings->refine_where = fovea_input_formula(input, "mesh.refine_where");
  settings->levels = (int)fovea_input_integer(input, "mesh.levels");
  settings->regrid_every = (int)fovea_input_integer(input, "mesh.regrid_every");
  const bool logarithmic = settings->frame.logarithmic, tags = fovea_input_has(input, "mesh.refine_where");
  if (settings->regrid_every && !tags)
    fovea_input_error(input, "mesh.regrid_every", "applies only with mesh.refine_where; add that, or remove this");
  if (!settings->regrid_every) settings->regrid_every = 5;
  if (tags && !fovea_input_has(input, "mesh.levels"))
    fovea_input_error(input, "mesh.refine_where", "needs mesh.levels; add it");
  if (!logarithmic && !tags && settings->levels > 1)
    fovea_input_error(input, "mesh.levels", "with price coordinates, needs mesh.refine_where; add it");
  if (logarithmic && fovea_input_has(input, "domain.upper"))
    fovea_input_error(input, "domain.upper", "applies only with 'mesh.coordinates: price'; remove it");
  if (!logarithmic && !bs_count_per_asset(input, "domain.upper", settings->market.assets)) {
    fovea_input_error(input, "domain.upper", "is needed with price coordinates; give a price for each asset");
    return false;
  }
  return names_only_assets(input, "mesh.refine_where", settings->refine_where, settings->market.assets);
}

static void read_greeks(const FoveaInput *input, BsSettings *settings) {
  for (int k = 0; k < fovea_input_count(input, "greeks"); k++) {
    const int choice = fovea_input_choice(input, "greeks.%d", k);
    settings->wants_vega |= choice == 0;
    settings->wants_rho |= choice == 1;
    settings->wants_correlation |= choice == 2 && settings->market.assets > 1;
  }
}

static void check_settled(FoveaInput *input, const BsSettings *settings) {
  const double *spots = settings->market.spots;
  if (settings->surface.requested && settings->market.maturity > 0)
    fovea_input_error(input, "market.spots",
                      "s%d is at or beyond its barrier, so there is no surface around it; move it inside",
                      bs_knocked_out(settings, spots) + 1);
  if (bs_knocked_out(settings, spots) < 0 && !isfinite(fovea_formula_at(settings->option.payoff, spots)))
    fovea_input_error(input, "option.payoff", "is not finite at the spots; change it");
}

void bs_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  BsSettings *settings = memory;
  if (plan->accuracy == 0 && !fovea_input_has(input, "mesh.cells")) plan->accuracy = default_accuracy;
  settings->has_accuracy = plan->accuracy > 0;
  settings->accuracy = plan->accuracy > 0 ? plan->accuracy : accuracy_of_fixed_mesh;
  bool good = bs_read_market(input, &settings->market);
  if (settings->market.assets == 0) return;
  good &= read_payoff(input, settings);
  good &= read_exercise(input, settings);
  good &= read_barriers(input, settings);
  good &= read_surface(input, settings);
  good &= read_mesh(input, settings);
  if (!settings->has_accuracy && !settings->frame.logarithmic) settings->accuracy = default_accuracy;
  read_greeks(input, settings);
  if (!good) return;

  settings->settled = settings->market.maturity == 0 || bs_knocked_out(settings, settings->market.spots) >= 0;
  if (settings->settled)
    check_settled(input, settings);
  else if (!bs_plan(input, settings))
    return;
  plan->coordinate = "tau";
  plan->end = settings->market.maturity;
  plan->end_key = "option.maturity";
  plan->first = settings->first;
  plan->knob_keys[BS_KNOB_CELLS] = settings->settled ? NULL : "mesh.cells";
  plan->knob_keys[BS_KNOB_STEPS] = settings->settled ? NULL : "solver.steps";
}
