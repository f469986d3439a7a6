// The rate g(k), from a formula, its logarithm or a table.
#include "models/zero_range/equation.h"

#include <fenv.h>
#include <float.h>

enum { CHUNK = 512 };
static const double most_logarithm = 1e7; // so that the exponent of any weight is a whole double

// What the user's formula or table gives for `count` sizes from `first` on.
static void evaluate(const ZrpProcess *process, int64_t first, int count, double *values) {
  double sizes[CHUNK];
  const double n = (double)process->sites, m = (double)process->particles;
  for (int i = 0; i < count; i++) sizes[i] = (double)(first + i);
  if (process->rate.formula)
    fovea_formula_evaluate(process->rate.formula, (FoveaVariable[]){{sizes, 1}, {&n, 0}, {&m, 0}}, count, values);
  for (int i = 0; i < count && first + i <= process->rate.listed; i++)
    values[i] = process->rate.table[first + i - 1][1];
}

static bool check_table(FoveaInput *input, const ZrpProcess *process) {
  const int64_t listed = process->rate.listed;
  for (int64_t i = 0; i < listed; i++) {
    if (process->rate.table[i][0] == (double)(i + 1)) continue;
    fovea_input_error(input, "rate.table", "has k = %.15g where k = %lld is due; list k = 1, 2, 3 and so on, once each",
                      process->rate.table[i][0], (long long)i + 1);
    return false;
  }
  if (listed >= process->particles || process->rate.formula) return true;
  if (!fovea_input_has(input, "rate.beyond"))
    fovea_input_error(input, "rate.table",
                      "has no rate for k = %lld, and a site can hold all %lld particles; add rows, or give rate.beyond",
                      (long long)listed + 1, (long long)process->particles);
  return false;
}

static bool check_value(FoveaInput *input, const ZrpRate *rate, long long k, double value) {
  if (rate->is_logarithm ? fabs(value) <= most_logarithm : value >= DBL_MIN && isfinite(value)) return true;
  const char *key = rate->is_logarithm  ? "rate.log"
                    : !rate->table      ? "rate"
                    : k <= rate->listed ? "rate.table"
                                        : "rate.beyond";
  if (isnan(value))
    fovea_input_error(input, key, "is not a number at k = %lld; it must be defined for every k from 1 to particles", k);
  else if (rate->is_logarithm)
    fovea_input_error(input, key, "is %g at k = %lld; it must be from %g to %g for every k from 1 to particles", value,
                      k, -most_logarithm, most_logarithm);
  else
    fovea_input_error(
        input, key, "is %g at k = %lld; it must be positive and finite for every k from 1 to particles%s", value, k,
        value >= 0 && !rate->table ? ". If it has only left the range of a double, give its logarithm as rate.log"
                                   : "");
  return false;
}

// Whether the formula takes another branch when it is rounded otherwise, though no condition is an exact tie.
static bool is_doubtful(const ZrpProcess *process, int64_t k, double value, double rounded_otherwise) {
  if (fabs(rounded_otherwise - value) <= 1e-6 * (process->rate.is_logarithm + fabs(value))) return false;
  const int count = fovea_formula_switches(process->rate.formula);
  double switches[count];
  fovea_formula_trace(process->rate.formula, (double[]){(double)k, (double)process->sites, (double)process->particles},
                      switches);
  for (int i = 0; i < count; i++)
    if (switches[i] == 0) return false;
  return true;
}

static void look_for_doubt(ZrpProcess *process, int64_t first, int count, const double *values) {
  if (!process->rate.formula || !fovea_formula_jumps(process->rate.formula)) return;
  const int modes[] = {FE_UPWARD, FE_DOWNWARD};
  for (int mode = 0; mode < 2; mode++) {
    double others[CHUNK];
    fesetround(modes[mode]);
    evaluate(process, first, count, others);
    fesetround(FE_TONEAREST);
    for (int i = 0; i < count && !process->rate.doubtful_size; i++)
      if (is_doubtful(process, first + i, values[i], others[i])) process->rate.doubtful_size = first + i;
  }
}

static bool read_rate(FoveaInput *input, ZrpRate *rate) {
  if (!fovea_input_is_section(input, "rate")) {
    *rate = (ZrpRate){fovea_input_formula(input, "rate")};
    return rate->formula;
  }
  const bool is_logarithm = fovea_input_has(input, "rate.log");
  if (is_logarithm == fovea_input_has(input, "rate.table") || (is_logarithm && fovea_input_has(input, "rate.beyond"))) {
    fovea_input_error(input, "rate", "give either log, or table with beyond if it is short");
    return false;
  }
  *rate = (ZrpRate){fovea_input_formula(input, is_logarithm ? "rate.log" : "rate.beyond"), is_logarithm};
  const FoveaTable *table = fovea_input_table(input, "rate.table");
  if (!table) return is_logarithm && rate->formula;
  const bool skips = table->rows > 0 && table->values[0] == 0; // k = 0, which has no rate
  rate->table = (const double(*)[2])table->values + skips;
  rate->listed = table->rows - skips;
  return true;
}

void zrp_rate_configure(FoveaInput *input, ZrpProcess *process) {
  if (!read_rate(input, &process->rate) || process->sites < 1 || !check_table(input, process)) return;
  for (int64_t first = 1; first <= process->particles; first += CHUNK) {
    const int count = (int)PetscMin(CHUNK, process->particles - first + 1);
    double values[CHUNK] = {0};
    evaluate(process, first, count, values);
    for (int i = 0; i < count; i++)
      if (!check_value(input, &process->rate, first + i, values[i])) return;
    look_for_doubt(process, first, count, values);
  }
}

PetscErrorCode zrp_rate_tabulate(const ZrpProcess *process, ZrpSeries *rates) {
  PetscCall(zrp_series_create(1, process->particles, rates));
  for (int64_t first = 1; first <= process->particles; first += CHUNK) {
    const int count = (int)PetscMin(CHUNK, process->particles - first + 1);
    double values[CHUNK] = {0};
    evaluate(process, first, count, values);
    for (int i = 0; i < count; i++)
      series_set(*rates, first + i, process->rate.is_logarithm ? wide_exp(values[i]) : wide_of(values[i]));
  }
  return PETSC_SUCCESS;
}
