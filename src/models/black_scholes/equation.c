#include "models/black_scholes/equation.h"

#include "base/fault.h"

#include <math.h>

// The equation at one time.
typedef struct {
  const BsEquation *equation;
  BsInstant instant;
  double growth_rates[3]; // of each asset's forward, relative to the frame
  Fault *fault;
} Moment;

// D and b for dx = drift dt + volatility dW, where x = M z is the log price less its centre, or else the price.
static MgCoefficients transform(const Moment *moment, const double volatilities[3], const double drifts[3]) {
  const BsFrame *frame = moment->equation->frame;
  const int assets = moment->equation->market->assets;
  MgCoefficients c = {0};
  for (int k = 0; k < assets; k++) {
    for (int a = 0; a < assets; a++) c.drift[k] += frame->inverse[k][a] * drifts[a];
    for (int l = 0; l <= k; l++) {
      double sum = 0;
      for (int a = 0; a < assets; a++)
        for (int b = 0; b < assets; b++)
          sum += frame->inverse[k][a] * volatilities[a] * moment->equation->market->correlation[a][b] *
                 volatilities[b] * frame->inverse[l][b];
      *(k == l ? &c.diffusion[k] : &c.mixed[k + l - 1]) = k == l ? sum / 2 : sum;
    }
  }
  return c;
}

// Adjusts the drift, at second order, so that the differences are exact for each asset's price. Forwards and parity are
// then exact, and a large variance costs no accuracy where the payoff is linear.
static void fit_drift(const Moment *moment, const double h[3], MgCoefficients *c) {
  const BsFrame *frame = moment->equation->frame;
  const int assets = moment->equation->market->assets;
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
  for (int a = 0; a < moment->equation->market->assets; a++) {
    volatilities[a] = bs_volatility(moment->equation->market, a, moment->instant.tau, 0);
    drifts[a] = moment->growth_rates[a] - volatilities[a] * volatilities[a] / 2;
  }
  *c = transform(moment, volatilities, drifts);
  for (int p = 0; p < 3; p++) // what is left by rounding would widen the stencil
    if (fabs(c->mixed[p]) < 1e-9 * c->diffusion[0]) c->mixed[p] = 0;
  if (!row->auxiliary) fit_drift(moment, row->spacing, c);
}

static void local_coefficients(void *context, const MgRow *row, MgCoefficients *c) {
  const Moment *moment = context;
  const BsMarket *market = moment->equation->market;
  const bool logarithmic = moment->equation->frame->logarithmic;
  const double date = market->maturity - moment->instant.tau;
  double prices[3][BS_LONGEST_ROW], sigma[3][BS_LONGEST_ROW];
  for (int done = 0; done < row->count; done += BS_LONGEST_ROW) {
    MgRow part = *row;
    part.count = PetscMin(row->count - done, BS_LONGEST_ROW), part.first[0] += done * row->spacing[0];
    bs_row_prices(&moment->instant, &part, false, prices);
    for (int a = 0; a < market->assets; a++)
      fovea_formula_evaluate(market->volatilities[a], (FoveaVariable[]){{&date, 0}, {prices[a], 1}}, part.count,
                             sigma[a]);
    for (int i = 0; i < part.count; i++) {
      double volatilities[3] = {0}, drifts[3] = {0};
      for (int a = 0; a < market->assets; a++) {
        const double volatility = sigma[a][i] + market->volatility_shifts[a], rate = moment->growth_rates[a];
        if (!(sigma[a][i] >= 0 && sigma[a][i] < INFINITY) && !row->auxiliary)
          fault_note(moment->fault,
                     "market.volatilities: is negative or not finite at s = %g, t = %g; bound it with min and max",
                     prices[a][i], date);
        volatilities[a] = !isfinite(volatility) ? 0 : logarithmic ? volatility : volatility * prices[a][i];
        drifts[a] = logarithmic ? rate - volatilities[a] * volatilities[a] / 2 : rate * prices[a][i];
      }
      *c++ = transform(moment, volatilities, drifts);
    }
  }
}

static PetscErrorCode set_operator(const BsEquation *equation, Multigrid *multigrid, const MgStage *stage) {
  const BsFrame *frame = equation->frame;
  const BsMarket *market = equation->market;
  const double tau = (stage->from + stage->to) / 2;
  const bool varies = market->has_local_volatility || !frame->logarithmic;
  Fault fault = {0};
  Moment moment = {equation, varies ? bs_instant(frame, market, tau, false) : (BsInstant){frame, tau}, .fault = &fault};
  for (int a = 0; a < market->assets; a++)
    moment.growth_rates[a] = frame->lags[a] / market->maturity + bs_carry(market, a, tau) -
                             (frame->moves[a] ? bs_carry(frame->market, a, tau) : 0);
  PetscCall(mg_set_operator(
      multigrid, &(MgOperator){varies ? local_coefficients : uniform_coefficients, &moment, varies}, equation->step));
  return varies ? fault_raise(PetscObjectComm((PetscObject)equation->weights), &fault) : PETSC_SUCCESS;
}

static void boundary_row(void *context, int side, const MgRow *row, double *values) {
  const Moment *moment = context;
  bs_side_values(moment->equation->option, &moment->instant, side, row, values);
}

// In a frame that follows the forwards, the payoff of the forwards stands still.
static bool boundary_moves(const BsEquation *equation) {
  const BsFrame *frame = equation->frame;
  bool moves = equation->option->american || equation->market->dividend_count > 0 || equation->market->rate_shift != 0;
  for (int a = 0; a < frame->market->assets; a++) moves |= !frame->moves[a] || frame->lags[a] != 0;
  return moves;
}

// Equal steps differ in their last bits. Rounded, they share one operator.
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
  const BsFrame *frame = equation->frame;
  const bool changes = equation->market->changes_in_time || rounded(stage->step) != equation->step ||
                       (equation->market->has_local_volatility && frame->logarithmic);
  equation->step = rounded(stage->step);
  if (stage->fresh || changes) PetscCall(set_operator(equation, multigrid, stage));
  if (stage->fresh || boundary_moves(equation)) {
    const double tau = boundary_moves(equation) ? stage->boundary_time : 0;
    mg_set_boundary(multigrid, boundary_row, &(Moment){equation, bs_instant(frame, equation->market, tau, false)});
  }
  if (stage->fresh || equation->new_weights) PetscCall(set_weights(equation, multigrid));
  if (equation->option->american) {
    const BsInstant instant = bs_instant(frame, equation->market, stage->to, false);
    bs_exercise_values(equation->option, &instant, amr_vec_mesh(equation->weights), stage->scratch);
    mg_set_obstacle(multigrid, stage->scratch, stage->u);
  }
  return PETSC_SUCCESS;
}
