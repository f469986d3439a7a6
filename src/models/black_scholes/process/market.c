#include "models/black_scholes/process/market.h"

#include "numerics/approximation/quadrature.h"

#include <math.h>

double bs_rate(const BsMarket *market, double tau) {
  return fovea_formula_at(market->rate, &(double){market->maturity - tau}) + market->rate_shift;
}

double bs_carry(const BsMarket *market, int asset, double tau) {
  const FoveaFormula *yield = market->yields[asset];
  return bs_rate(market, tau) - (yield ? fovea_formula_at(yield, &(double){market->maturity - tau}) : 0);
}

double bs_volatility(const BsMarket *market, int asset, double tau, double price) {
  return fovea_formula_at(market->volatilities[asset], (double[]){market->maturity - tau, price}) +
         market->volatility_shifts[asset];
}

typedef struct {
  const BsMarket *market;
  int a, b; // assets
} Term;

static double rate_at(const void *context, double tau) { return bs_rate(((const Term *)context)->market, tau); }

static double carry_at(const void *context, double tau) {
  const Term *term = context;
  return bs_carry(term->market, term->a, tau);
}

static double covariance_at(const void *context, double tau) {
  const Term *term = context;
  const BsMarket *market = term->market;
  return market->correlation[term->a][term->b] * bs_volatility(market, term->a, tau, market->spots[term->a]) *
         bs_volatility(market, term->b, tau, market->spots[term->b]);
}

// Between breaks, five-point Gauss on panels of about a month, which resolves a seasonal curve, and on at least 16 over
// the option's life.
static double integrate(Integrand *f, Term term, double from, double to) {
  const BsMarket *market = term.market;
  if (to <= from) return 0;
  if (!market->changes_in_time) return f(&term, from) * (to - from);
  double sum = 0;
  for (int k = 0; from < to; k++) {
    const double end = k < market->break_count ? PetscMin(market->breaks[k], to) : to;
    if (end <= from) continue;
    sum += quadrature_panels(f, &term, from, end, 5, 1 + (int)((end - from) * fmax(12, 16 / market->maturity)));
    from = end;
  }
  return sum;
}

double bs_rate_integral(const BsMarket *market, double from, double to) {
  return integrate(rate_at, (Term){market}, from, to);
}

double bs_covariance_integral(const BsMarket *market, int a, int b, double from, double to) {
  return integrate(covariance_at, (Term){market, a, b}, from, to);
}

BsForward bs_forward(const BsMarket *market, int asset, double from, bool cum_from, double to, bool cum_to) {
  BsForward forward = {1, 0};
  double reached = from;
  for (int k = 0; k < market->dividend_count; k++) {
    const BsDividend *dividend = &market->dividends[k];
    if (dividend->asset != asset || dividend->tau > from || dividend->tau < to) continue;
    if ((dividend->tau == from && !cum_from) || (dividend->tau == to && cum_to)) continue;
    const double growth = exp(integrate(carry_at, (Term){market, asset}, dividend->tau, reached));
    forward = (BsForward){forward.scale * growth, forward.loss * growth + dividend->amount};
    reached = dividend->tau;
  }
  const double growth = exp(integrate(carry_at, (Term){market, asset}, to, reached));
  return (BsForward){forward.scale * growth, forward.loss * growth};
}

double bs_cholesky(int size, double matrix[3][3], double factor[3][3]) {
  double smallest = INFINITY;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      double rest = i < size && j <= i ? matrix[i][j] : i == j;
      for (int k = 0; k < j && j <= i; k++) rest -= factor[i][k] * factor[j][k];
      if (i == j && i < size) smallest = fmin(smallest, rest);
      factor[i][j] = j > i    ? 0
                     : i == j ? sqrt(fmax(rest, 1e-16 * fabs(i < size ? matrix[i][i] : 1)))
                              : rest / factor[j][j];
    }
  return smallest;
}

void bs_invert(double matrix[3][3], double inverse[3][3]) {
  double determinant = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      const int a = (i + 1) % 3, b = (i + 2) % 3, c = (j + 1) % 3, d = (j + 2) % 3;
      inverse[j][i] = matrix[a][c] * matrix[b][d] - matrix[a][d] * matrix[b][c];
    }
  for (int j = 0; j < 3; j++) determinant += matrix[0][j] * inverse[j][0];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) inverse[i][j] /= determinant;
}
