// Reads and checks the `market` section.
#include "base/text.h"
#include "formula/cuts.h"
#include "models/black_scholes/process/market.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 256 }; // of a curve, over the option's life

static const double largest_volatility = 5, largest_rate = 1.5, least_deviation = 1e-5, largest_deviation = 12;

int bs_count_per_asset(FoveaInput *input, const char *key, int assets) {
  const int count = fovea_input_count(input, "%s", key);
  if (count == 0 || count == assets) return count;
  fovea_input_error(input, key, "has %d item%s, but market.spots has %d; give one for each asset", count,
                    count == 1 ? "" : "s", assets);
  return 0;
}

bool bs_names_only_assets(FoveaInput *input, const char *key, const FoveaFormula *formula, int assets) {
  for (int a = assets; formula && a < BS_MAX_ASSETS; a++)
    if (fovea_formula_uses(formula, a))
      return BS_REFUSE(input, key, "uses s%d, but market.spots has only %d asset%s; add it there, or correct this",
                       a + 1, assets, assets == 1 ? "" : "s");
  return true;
}

// A rate, yield or volatility as a function of the date.
typedef struct {
  const char *key;
  const FoveaFormula *formula;
  double price; // at which a volatility is taken, or 0
} Curve;

static bool check_curve(FoveaInput *input, const Curve *curve, double life) {
  const bool is_volatility = curve->price > 0;
  if (!curve->formula) return false;
  const int samples = fovea_formula_uses(curve->formula, 0) ? SAMPLES : 0;
  for (int k = 0; k <= samples; k++) {
    const double date = life * k / SAMPLES, value = fovea_formula_at(curve->formula, (double[]){date, curve->price});
    if (!isfinite(value)) return BS_REFUSE(input, curve->key, "is not finite at t = %g; change the expression", date);
    if (is_volatility && value < 0)
      return BS_REFUSE(input, curve->key, "is %g at t = %g; a volatility cannot be negative", value, date);
    if (fabs(value) >= (is_volatility ? largest_volatility : largest_rate))
      return BS_REFUSE(input, curve->key, "%g means %g%% a year; did you mean %g? You may also write %g%%", value,
                       100 * value, value / 100, value);
  }
  return true;
}

static bool add_break(BsMarket *market, double tau) {
  if (market->break_count == BS_MAX_BREAKS) return false;
  int k = market->break_count++;
  for (; k > 0 && market->breaks[k - 1] > tau; k--) market->breaks[k] = market->breaks[k - 1];
  market->breaks[k] = tau;
  return true;
}

static void trace_curve(void *context, const CutPoints *dates, double *values, double (*switches)[CUT_BATCH]) {
  const Curve *curve = context;
  fovea_formula_trace_points(curve->formula, (FoveaVariable[]){{dates->at[0], 1}, {&curve->price, 0}}, dates->count,
                             values, *switches, CUT_BATCH);
}

// Steps that end on a curve's kinks and jumps keep their order. A checkpoint counts its steps along the timeline that
// these breaks make, and does not store them: finding others would strand the stored runs.
static bool add_breaks(FoveaInput *input, BsMarket *market, Curve *curve) {
  const double life = market->maturity;
  const CutFunction function = {trace_curve, curve, fovea_formula_switches(curve->formula)};
  bool fits = function.switches <= BS_MAX_SWITCHES;
  for (int k = 0; k < SAMPLES && fits; k++) {
    double dates[CUT_MAX_ROOTS];
    int count = 0;
    const CutLine line = {{life * k / SAMPLES}, cut_all_switches(function.switches), &count, dates};
    cut_lines(&function, 0, life / SAMPLES, 1e-14 * life, 1, &line);
    for (int d = 0; d < count && fits; d++) fits = add_break(market, life - line.start[0] - dates[d]);
  }
  return fits || BS_REFUSE(input, curve->key,
                           "has too many pieces; use at most %d conditions, and %d dates in all curves together",
                           BS_MAX_SWITCHES, BS_MAX_BREAKS);
}

static bool read_curves(FoveaInput *input, BsMarket *market) {
  const int volatilities = bs_count_per_asset(input, "market.volatilities", market->assets);
  const int yields = bs_count_per_asset(input, "market.dividends", market->assets);
  if (fovea_input_has(input, "market.volatilities") && fovea_input_count(input, "market.volatilities") == 0)
    fovea_input_error(input, "market.volatilities", "is empty; give one for each asset");
  market->rate = fovea_input_formula(input, "market.rate");
  Curve curves[1 + 2 * BS_MAX_ASSETS] = {{"market.rate", market->rate}};
  int count = 1;
  bool good = volatilities > 0;
  for (int a = 0; a < yields; a++) {
    market->yields[a] = fovea_input_formula(input, "market.dividends.%d", a);
    curves[count++] = (Curve){"market.dividends", market->yields[a]};
  }
  for (int a = 0; a < volatilities; a++) {
    const FoveaFormula *volatility = market->volatilities[a] = fovea_input_formula(input, "market.volatilities.%d", a);
    curves[count++] = (Curve){"market.volatilities", volatility, market->spots[a]};
    market->has_local_volatility |= volatility && fovea_formula_uses(volatility, 1);
  }
  for (Curve *curve = curves; curve < curves + count; curve++) {
    const bool valid = check_curve(input, curve, market->maturity);
    const bool changes = valid && fovea_formula_uses(curve->formula, 0);
    market->changes_in_time |= changes;
    good &= changes ? add_breaks(input, market, curve) : valid;
  }
  return good;
}

static bool check_deviations(FoveaInput *input, const BsMarket *market) {
  for (int a = 0; a < market->assets && market->maturity > 0; a++) {
    const double deviation = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity));
    if (deviation < least_deviation)
      return BS_REFUSE(input, "market.volatilities",
                       "s%d has next to no volatility before maturity, so its price is certain and there is no "
                       "diffusion to solve; put its forward in the payoff, or give it a volatility of at least %.2g",
                       a + 1, 1.1 * least_deviation / sqrt(market->maturity));
    if (deviation > largest_deviation)
      return BS_REFUSE(input, "market.volatilities",
                       "the log price of s%d has a standard deviation of %.3g at maturity, and prices would overflow "
                       "beyond %g; lower the volatility or the maturity",
                       a + 1, deviation, largest_deviation);
  }
  return true;
}

// The whole matrix may be rows, or one flat list.
static bool read_correlation_values(FoveaInput *input, BsMarket *market) {
  static const char key[] = "market.correlations";
  const int n = market->assets, pairs = n * (n - 1) / 2;
  double values[10] = {0};
  int count = 0;
  for (int row = 0; row < fovea_input_count(input, key); row++)
    for (int k = 0; k < fovea_input_count(input, "%s.%d", key, row) && count < 10; k++)
      values[count++] = fovea_input_real(input, "%s.%d.%d", key, row, k);
  if (count != pairs && count != n * n)
    return BS_REFUSE(input, key, "%s for %d asset%s; give the %d of the upper triangle, or the whole matrix",
                     count ? "has the wrong number of values" : "is needed", n, n == 1 ? "" : "s", pairs);
  for (int a = n; a < BS_MAX_ASSETS; a++) market->correlation[a][a] = 1; // as bs_invert needs
  for (int a = 0; a < n; a++)
    for (int b = 0; b < n; b++) {
      const double value = count == n * n ? values[a * n + b] : a == b ? 1 : values[a + b - 1];
      if (isnan(value)) return false;
      market->correlation[a][b] = value;
    }
  return true;
}

static bool read_correlations(FoveaInput *input, BsMarket *market) {
  static const char key[] = "market.correlations";
  double factor[3][3];
  if (!read_correlation_values(input, market)) return false;
  for (int a = 0; a < market->assets; a++)
    for (int b = 0; b <= a; b++)
      if (fabs(market->correlation[a][b] - (a == b ? 1 : market->correlation[b][a])) > 1e-12)
        return BS_REFUSE(input, key, "must be symmetric, with ones on its diagonal; correct row %d", a + 1);
  const double pivot = bs_cholesky(market->assets, market->correlation, factor);
  if (pivot < -1e-9)
    fovea_input_error(input, key,
                      "is not positive semi-definite, so no market has these correlations; move them toward 0");
  else if (pivot < 1e-7)
    fovea_input_error(input, key,
                      "is singular: one asset is determined by the others, and has no delta of its own; write it in "
                      "terms of them in the payoff, or use a correlation such as 0.9999");
  return pivot >= 1e-7;
}

static int compare_dates(const void *left, const void *right) {
  const BsDividend *a = left, *b = right;
  return a->tau != b->tau ? (a->tau < b->tau) - (a->tau > b->tau) : a->asset - b->asset;
}

// One that is zero or falls after maturity is dropped, so that it changes nothing at all.
static bool add_dividend(FoveaInput *input, const char *key, BsMarket *market, int asset, double date, double amount) {
  const double tolerance = BS_SAME_TIME * market->maturity;
  if (isnan(date) || isnan(amount)) return false;
  if (amount == 0 || date > market->maturity + tolerance) return true;
  if (date <= tolerance) return BS_REFUSE(input, key, "has a dividend today; subtract it from the spot instead");
  if (market->dividend_count == BS_MAX_DIVIDENDS)
    return BS_REFUSE(input, key, "makes over %d dividends; give the later ones as a yield", BS_MAX_DIVIDENDS);
  double tau = market->maturity - date < tolerance ? 0 : market->maturity - date;
  for (int k = 0; k < market->dividend_count; k++)
    if (fabs(market->dividends[k].tau - tau) <= tolerance) tau = market->dividends[k].tau;
  market->dividends[market->dividend_count++] = (BsDividend){tau, amount, asset};
  return true;
}

static bool read_dividends(FoveaInput *input, BsMarket *market, int asset) {
  const Phrase path = phrase("market.cash_dividends.s%d", asset + 1);
  const char *key = path.chars;
  for (int k = 0; k < fovea_input_count(input, "%s", key); k++) {
    if (asset >= market->assets)
      return BS_REFUSE(input, key, "there is no asset s%d; add its spot, or remove this", asset + 1);
    if (fovea_input_count(input, "%s.%d", key, k) != 2)
      return BS_REFUSE(input, key, "takes pairs of date and amount, such as [[0.25, 1.5], [0.75, 1.5]]");
    const double date = fovea_input_real(input, "%s.%d.0", key, k), amount = fovea_input_real(input, "%s.%d.1", key, k);
    if (!add_dividend(input, key, market, asset, date, amount)) return false;
  }
  qsort(market->dividends, (size_t)market->dividend_count, sizeof *market->dividends, compare_dates);
  if (asset >= market->assets) return true;
  const BsForward forward = bs_forward(market, asset, market->maturity, false, 0, false);
  if (forward.loss < 0.95 * forward.scale * market->spots[asset]) return true;
  return BS_REFUSE(input, key, "are worth %g today, which is nearly the whole spot or more; check the amounts",
                   forward.loss / forward.scale);
}

bool bs_read_market(FoveaInput *input, BsMarket *market) {
  market->assets = fovea_input_count(input, "market.spots");
  market->maturity = fovea_input_real(input, "option.maturity");
  if (market->assets < 1 || market->assets > BS_MAX_ASSETS) {
    if (fovea_input_has(input, "market.spots"))
      fovea_input_error(input, "market.spots", "has %d items; give one, two or three", market->assets);
    market->assets = 0;
    return false;
  }
  bool good = !isnan(market->maturity);
  if (!good) market->maturity = 1; // so that the rest is still checked
  for (int a = 0; a < market->assets; a++) {
    market->spots[a] = fovea_input_real(input, "market.spots.%d", a);
    if (isnan(market->spots[a])) good = false, market->spots[a] = 1;
  }
  const bool curves = read_curves(input, market);
  good &= read_correlations(input, market);
  if (!curves || !good) return false;
  for (int a = 0; a < BS_MAX_ASSETS; a++) good &= read_dividends(input, market, a);
  return check_deviations(input, market) && good;
}
