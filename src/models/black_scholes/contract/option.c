#include "models/black_scholes/contract/option.h"

#include <math.h>

static bool read_payoff(FoveaInput *input, const BsMarket *market, BsOption *option) {
  const FoveaFormula *payoff = option->payoff = fovea_input_formula(input, "option.payoff");
  if (!payoff || !bs_names_only_assets(input, "option.payoff", payoff, market->assets)) return false;
  if (fovea_formula_switches(payoff) <= BS_MAX_SWITCHES) return true;
  return BS_REFUSE(input, "option.payoff", "has over %d kinks and conditions; price it in parts", BS_MAX_SWITCHES);
}

static bool read_exercise(FoveaInput *input, const BsMarket *market, BsOption *option) {
  static const char key[] = "option.exercise.dates";
  const double maturity = market->maturity, tolerance = BS_SAME_TIME * maturity;
  const int count = fovea_input_count(input, key);
  option->exercisable_today = option->american = fovea_input_choice(input, "option.exercise") == 1;
  if (count > BS_MAX_DATES) return BS_REFUSE(input, key, "has over %d dates; use 'exercise: american'", BS_MAX_DATES);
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

static bool read_barriers(FoveaInput *input, const BsMarket *market, BsOption *option) {
  const int assets = market->assets;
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

bool bs_read_option(FoveaInput *input, const BsMarket *market, BsOption *option) {
  bool good = read_payoff(input, market, option);
  good &= read_exercise(input, market, option);
  return read_barriers(input, market, option) && good;
}
