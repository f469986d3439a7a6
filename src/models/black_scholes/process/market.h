// The market: rates, yields, volatilities and dividends. Times are `tau`, the time to maturity, unless they are dates.
#pragma once

#include "harness/fovea.h"

enum { BS_MAX_ASSETS = 3, BS_MAX_DIVIDENDS = 400, BS_MAX_BREAKS = 400, BS_MAX_SWITCHES = 63 };

// Times that differ by less than this share of the maturity are one.
#define BS_SAME_TIME 1e-9
// A price that would not be positive is kept at this share of what it was.
#define BS_LEAST_SHARE 1e-9

typedef struct {
  double tau, amount;
  int asset;
} BsDividend;

typedef struct {
  int assets;
  double maturity, spots[3], correlation[3][3];
  const FoveaFormula *rate, *yields[3]; // of the date; a NULL yield is 0
  const FoveaFormula *volatilities[3];  // of the date and the asset's price
  double rate_shift, volatility_shifts[3];
  bool has_local_volatility, changes_in_time;
  int dividend_count, break_count;
  BsDividend dividends[BS_MAX_DIVIDENDS]; // by date
  double breaks[BS_MAX_BREAKS];           // rising values of tau at which a rate or volatility has a kink or jump
} BsMarket;

// Records an error, and is false.
#define BS_REFUSE(input, key, ...) (fovea_input_error(input, key, __VA_ARGS__), false)
// Each part's reader records its errors in the input, and returns false if later steps cannot work.
bool bs_read_market(FoveaInput *input, BsMarket *market);
// The number of items of a list that has one for each asset, or 0 after reporting a wrong length.
int bs_count_per_asset(FoveaInput *input, const char *key, int assets);
// Checks a formula whose first variables are s1, s2 and s3.
bool bs_names_only_assets(FoveaInput *input, const char *key, const FoveaFormula *formula, int assets);

double bs_rate(const BsMarket *market, double tau);
// The rate less the asset's yield.
double bs_carry(const BsMarket *market, int asset, double tau);
double bs_volatility(const BsMarket *market, int asset, double tau, double price);

// Integrals over tau, with from <= to.
double bs_rate_integral(const BsMarket *market, double from, double to);
// Of the log prices, with local volatilities taken at the spots.
double bs_covariance_integral(const BsMarket *market, int a, int b, double from, double to);

// A price S at `from` has the forward scale * S - loss at the later time `to`. A price that is `cum` dividend
// still includes a dividend at its own time.
typedef struct {
  double scale, loss;
} BsForward;
BsForward bs_forward(const BsMarket *market, int asset, double from, bool cum_from, double to, bool cum_to);

// The lower Cholesky factor. Returns the smallest pivot before its root is taken, which is negative if the matrix is
// indefinite.
double bs_cholesky(int size, double matrix[3][3], double factor[3][3]);
// Unused rows and columns must be those of the identity.
void bs_invert(double matrix[3][3], double inverse[3][3]);
