#include "models/black_scholes/equation.h"

#include <math.h>

typedef struct {
  const BsSettings *settings;
  const BsMarket *market;
  BsInstant instant;
  double growth_rates[3]; // of each asset's forward, relative to the frame
  double bad_price;       // at which a local volatility is no volatility, or 0
} Moment;

void bs_row_prices(const BsSettings *settings, const BsInstant *instant, const MgRow *row, bool means,
                   double prices[3][BS_LONGEST_ROW]) {
  const BsFrame *frame = &settings->frame;
  double first[3];
  bs_prices_at(settings, instant, row->first, first);
  for (int a = 0; a < settings->market.assets; a++) {
    const double step = frame->matrix[a][row->axis] * row->spacing[row->axis];
    double *s = prices[a], ratio = frame->logarithmic ? exp(step) : 0;
    s[0] = first[a];
    for (int i = 1; i < row->count && !frame->logarithmic; i++) s[i] = first[a] + i * step;
    if (!frame->logarithmic) continue;
    for (int k = 0; k < settings->market.assets && means; k++) {
      const double square = PetscSqr(frame->matrix[a][k] * row->spacing[k]);
      s[0] *= 1 + square / 24 * (1 + square / 80);
    }
    for (int done = 1; done < row->count; done *= 2, ratio *= ratio)
      for (int i = 0; i < PetscMin(done, row->count - done); i++) s[done + i] = s[i] * ratio;
  }
}

// In log prices the coefficients are those of dx = drift dt + volatility dW; in prices, scale them by the price.
static MgCoefficients transform(const Moment *moment, const double volatilities[3], const double drifts[3]) {
  const BsFrame *frame = &moment->settings->frame;
  const int assets = moment->market->assets;
  MgCoefficients c = {0};
  for (int k = 0; k < assets; k++) {
    for (int a = 0; a < assets; a++) c.drift[k] += frame->inverse[k][a] * drifts[a];
    for (int l = 0; l <= k; l++) {
      double sum = 0;
      for (int a = 0; a < assets; a++)
        for (int b = 0; b < assets; b++)
          sum += frame->inverse[k][a] * volatilities[a] * moment->market->correlation[a][b] * volatilities[b] *
                 frame->inverse[l][b];
      *(k == l ? &c.diffusion[k] : &c.mixed[k + l - 1]) = k == l ? sum / 2 : sum;
    }
  }
  return c;
}

// Adjusts the drift, at second order, so that the differences are exact for each asset's price. Forwards and parity are
// then exact, and a large variance costs no accuracy where the payoff is linear.
static void fit_drift(const Moment *moment, const double h[3], MgCoefficients *c) {
  const BsFrame *frame = &moment->settings->frame;
  const int assets = moment->market->assets;
  double slopes[3][3] = {{1}, {0, 1}, {0, 0, 1}}, inverse[3][3], wanted[3] = {0};
  for (int a = 0; a < assets; a++) {
    wanted[a] = moment->growth_rates[a] - mg_diffusion_rate(assets, c, h, frame->matrix[a]);
    for (int k = 0; k < assets; k++) slopes[a][k] = sinh(frame->matrix[a][k] * h[k]) / h[k];
  }
  bs_invert(slopes, inverse);
  for (int k = 0; k < assets; k++)
    c->drift[k] = inverse[k][0] * wanted[0] + inverse[k][1] * wanted[1] + inverse[k][2] * wanted[2];
}

static void uniform_coefficients(void *context, const MgRow *row, MgCoefficients *c) {
  const Moment *moment = context;
  double volatilities[3] = {0}, drifts[3] = {0};
  for (int a = 0; a < moment->market->assets; a++) {
    volatilities[a] = bs_volatility(moment->market, a, moment->instant.tau, 0);
    drifts[a] = moment->growth_rates[a] - volatilities[a] * volatilities[a] / 2;
  }
  *c = transform(moment, volatilities, drifts);
  for (int p = 0; p < 3; p++) // what is left by rounding would widen the stencil
    if (fabs(c->mixed[p]) < 1e-9 * c->diffusion[0]) c->mixed[p] = 0;
  if (!row->auxiliary) fit_drift(moment, row->spacing, c);
}

static void local_coefficients(void *context, const MgRow *row, MgCoefficients *c) {
  Moment *moment = context;
  const BsMarket *market = moment->market;
  const bool logarithmic = moment->settings->frame.logarithmic;
  const double date = market->maturity - moment->instant.tau;
  double prices[3][BS_LONGEST_ROW], sigma[3][BS_LONGEST_ROW];
  for (int done = 0; done < row->count; done += BS_LONGEST_ROW) {
    MgRow part = *row;
    part.count = PetscMin(row->count - done, BS_LONGEST_ROW), part.first[0] += done * row->spacing[0];
    bs_row_prices(moment->settings, &moment->instant, &part, false, prices);
    for (int a = 0; a < market->assets; a++)
      fovea_formula_evaluate(market->volatilities[a], (FoveaVariable[]){{&date, 0}, {prices[a], 1}}, part.count,
                             sigma[a]);
    for (int i = 0; i < part.count; i++) {
      double volatilities[3] = {0}, drifts[3] = {0};
      for (int a = 0; a < market->assets; a++) {
        const double volatility = sigma[a][i] + market->volatility_shifts[a], rate = moment->growth_rates[a];
        if (!(sigma[a][i] >= 0 && sigma[a][i] < INFINITY) && !row->auxiliary) moment->bad_price = prices[a][i];
        volatilities[a] = !isfinite(volatility) ? 0 : logarithmic ? volatility : volatility * prices[a][i];
        drifts[a] = logarithmic ? rate - volatilities[a] * volatilities[a] / 2 : rate * prices[a][i];
      }
      *c++ = transform(moment, volatilities, drifts);
    }
  }
}

static PetscErrorCode set_operator(const BsEquation *equation, Multigrid *multigrid, const MgStage *stage) {
  const BsSettings *settings = equation->settings;
  const BsMarket *market = equation->market;
  const double tau = (stage->from + stage->to) / 2;
  const bool varies = market->has_local_volatility || !settings->frame.logarithmic;
  MPI_Comm comm = PetscObjectComm((PetscObject)equation->field->dm);
  Moment moment = {settings, market, varies ? bs_instant(settings, market, tau, false) : (BsInstant){tau}};
  for (int a = 0; a < market->assets; a++)
    moment.growth_rates[a] = settings->frame.lags[a] / market->maturity + bs_carry(market, a, tau) -
                             (settings->frame.moves[a] ? bs_carry(&settings->market, a, tau) : 0);
  PetscCall(mg_set_operator(
      multigrid, &(MgOperator){varies ? local_coefficients : uniform_coefficients, &moment, varies}, equation->step));
  if (varies) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &moment.bad_price, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCheck(moment.bad_price == 0, comm, PETSC_ERR_USER_INPUT,
             "market.volatilities: is negative or not finite at s = %g, t = %g; bound it with min and max",
             moment.bad_price, market->maturity - tau);
  return PETSC_SUCCESS;
}

static void pay(const BsSettings *settings, int count, double prices[3][BS_LONGEST_ROW], double *values) {
  fovea_formula_evaluate(settings->option.payoff, (FoveaVariable[]){{prices[0], 1}, {prices[1], 1}, {prices[2], 1}},
                         count, values);
}

// Raises compounded values to what an American holder gets by exercise.
static void allow_american(const BsSettings *settings, const BsInstant *instant, int count,
                           double prices[3][BS_LONGEST_ROW], double *values) {
  double paid[BS_LONGEST_ROW];
  if (!settings->option.american) return;
  pay(settings, count, prices, paid);
  for (int i = 0; i < count; i++) values[i] = PetscMax(values[i], instant->growth * paid[i]);
}

void bs_far_values(const BsSettings *settings, const BsInstant *instant, int count, double prices[3][BS_LONGEST_ROW],
                   double *values) {
  double forwards[3][BS_LONGEST_ROW];
  for (int a = 0; a < settings->market.assets; a++)
    for (int i = 0; i < count; i++)
      forwards[a][i] =
          PetscMax(instant->forward[a].scale * prices[a][i] - instant->forward[a].loss, BS_LEAST_SHARE * prices[a][i]);
  pay(settings, count, forwards, values);
  allow_american(settings, instant, count, prices, values);
}

// An American holder exercises just before a knock-out, if that pays more.
static void boundary_row(void *context, int side, const MgRow *row, double *values) {
  const Moment *moment = context;
  const BsSettings *settings = moment->settings;
  const int asset = settings->frame.barrier_asset[side];
  double prices[3][BS_LONGEST_ROW];
  bs_row_prices(settings, &moment->instant, row, false, prices);
  if (asset < 0) {
    bs_far_values(settings, &moment->instant, row->count, prices, values);
    return;
  }
  for (int i = 0; i < row->count; i++) values[i] = moment->instant.growth * settings->option.rebates[asset];
  allow_american(settings, &moment->instant, row->count, prices, values);
}

static void exercise_row(void *context, const MgRow *row, double *values) {
  const Moment *moment = context;
  double prices[3][BS_LONGEST_ROW];
  bs_row_prices(moment->settings, &moment->instant, row, true, prices);
  pay(moment->settings, row->count, prices, values);
  for (int i = 0; i < row->count; i++) values[i] *= moment->instant.growth;
}

void bs_exercise_values(const BsSettings *settings, const BsInstant *instant, const AmrMesh *mesh, double *values) {
  mg_evaluate(mesh, exercise_row, &(Moment){settings, NULL, *instant}, values);
}

// In a frame that follows the forwards, the payoff of the forwards stands still.
static bool boundary_moves(const BsEquation *equation) {
  const BsSettings *settings = equation->settings;
  bool moves = settings->option.american || equation->market->dividend_count > 0 || equation->market->rate_shift != 0;
  for (int a = 0; a < settings->market.assets; a++) moves |= !settings->frame.moves[a] || settings->frame.lags[a] != 0;
  return moves;
}

// Even steps differ in their last bits. Without those, they share one operator.
static double rounded(double step) {
  int exponent;
  const double mantissa = frexp(step, &exponent);
  return ldexp(round(ldexp(mantissa, 38)), exponent - 38);
}

static PetscErrorCode set_weights(BsEquation *equation, Multigrid *multigrid) {
  const double *weights;
  PetscCall(VecGetArrayRead(equation->weights, &weights));
  PetscCall(mg_set_weights(multigrid, weights));
  equation->new_weights = false;
  return VecRestoreArrayRead(equation->weights, &weights);
}

PetscErrorCode bs_equation_prepare(void *context, Multigrid *multigrid, const MgStage *stage) {
  BsEquation *equation = context;
  const BsSettings *settings = equation->settings;
  const AmrMesh *mesh = bs_field_mesh(equation->field);
  const bool changes = equation->market->changes_in_time || rounded(stage->step) != equation->step ||
                       (equation->market->has_local_volatility && settings->frame.logarithmic);
  equation->step = rounded(stage->step);
  if (stage->fresh || changes) PetscCall(set_operator(equation, multigrid, stage));
  if (stage->fresh || boundary_moves(equation)) {
    const double tau = boundary_moves(equation) ? stage->boundary_time : 0;
    mg_set_boundary(multigrid, boundary_row,
                    &(Moment){settings, NULL, bs_instant(settings, equation->market, tau, false)});
  }
  if (stage->fresh || equation->new_weights) PetscCall(set_weights(equation, multigrid));
  if (settings->option.american) {
    const BsInstant instant = bs_instant(settings, equation->market, stage->to, false);
    bs_exercise_values(settings, &instant, mesh, stage->scratch);
    mg_set_obstacle(multigrid, stage->scratch, stage->u);
  }
  return PETSC_SUCCESS;
}
