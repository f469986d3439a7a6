// What the input asks for, and the coordinates, time steps and first mesh that follow from it.
#pragma once

#include "models/black_scholes/market.h"

enum { BS_MAX_DATES = 2000, BS_MAX_PIECES = 4000, BS_MAX_EPOCHS = 9, BS_MAX_SWITCHES = 63, BS_PATH_POINTS = 17 };
enum { BS_KNOB_CELLS, BS_KNOB_STEPS };

// Times that differ by less than this share of the maturity are one.
#define BS_SAME_TIME 1e-9
// A price below this share of the payoff's scale has its error measured against that.
#define BS_SMALL_PRICE 1e-6
// A price that would not be positive is kept at this share of what it was.
#define BS_LEAST_SHARE 1e-9
// Cutting off the domain and stopping the multigrid leave errors that no gap shows, of about this share of `accuracy`.
#define BS_UNSEEN_SHARE 0.05

typedef struct {
  const FoveaFormula *payoff;
  bool american, exercisable_today;
  int date_count;
  double exercise_taus[BS_MAX_DATES]; // Bermudan, strictly between maturity and today
  double below[3], above[3];          // barriers: 0 and infinity are none
  double rebates[3];
} BsOption;

// Asset i has the coordinate centre_i(tau) + sum of matrix[i][k] z_k: its log price, or else its price. With log prices
// the centre follows the forward, and z has unit variance at maturity and no correlation. An asset with a barrier
// instead has an axis of its own, which stands still.
typedef struct {
  bool logarithmic, moves[3];
  double matrix[3][3], inverse[3][3];
  double lags[3]; // by which each centre has fallen behind the log of its forward at maturity
  double spot[3], lower[3], upper[3];
  int barrier_asset[6]; // whose barrier each side is, or -1
  // The hull of the points to be priced, and the mean and variance of a path's displacement from today to maturity.
  double target_lower[3], target_upper[3];
  double mean[BS_PATH_POINTS][3], variance[BS_PATH_POINTS];
} BsFrame;

// A stretch of tau that is stepped without an event. Its steps are even in tau, or in the root of tau - origin.
typedef struct {
  double from, to, origin;
  int steps;                       // on the first rung
  bool damped, exercise, dividend; // at `from`
} BsPiece;

typedef struct {
  bool graded;
  int count, epoch_count;
  BsPiece pieces[BS_MAX_PIECES];
  double epochs[BS_MAX_EPOCHS + 1]; // where the mesh may change, on every rung; the last is the maturity
} BsTimeline;

typedef struct {
  bool requested; // if not, this is only the range of `fovea export --points`
  int points[3];
  double lower[3], upper[3];
} BsSurface;

typedef struct {
  BsMarket market;
  BsOption option;
  BsSurface surface;
  bool wants_vega, wants_rho, wants_correlation;

  bool settled;          // expired or knocked out, so that nothing is left to solve
  bool has_accuracy;     // so that a ladder runs
  double accuracy;       // that the domain and the solver are laid out for
  double payoff_scale;   // the payoff's size near the spots
  double smallest_price; // a rough one, among the points to be priced, before discounting
  BsFrame frame;
  BsTimeline timeline;

  int levels, cells[3]; // of the first rung's base
  FoveaRung first;
  bool doubles; // from rung to rung; otherwise every second rung does
  const FoveaFormula *refine_where;
  int regrid_every;
} BsSettings;

extern const FoveaKey bs_keys[];

void bs_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
// These return false if the input has an error that keeps later steps from working.
bool bs_read_market(FoveaInput *input, BsMarket *market);
bool bs_plan(FoveaInput *input, BsSettings *settings);

// The number of items of a list that has one for each asset, or 0 after reporting a wrong length.
int bs_count_per_asset(FoveaInput *input, const char *key, int assets);

// The asset whose barrier these prices have reached, or -1.
static inline int bs_knocked_out(const BsSettings *settings, const double prices[3]) {
  for (int a = 0; a < settings->market.assets; a++)
    if ((settings->option.below[a] > 0 && prices[a] <= settings->option.below[a]) ||
        prices[a] >= settings->option.above[a])
      return a;
  return -1;
}
