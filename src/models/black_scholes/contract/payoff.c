#include "models/black_scholes/contract/payoff.h"

static void pay(const BsOption *option, int count, double prices[3][BS_LONGEST_ROW], double *values) {
  fovea_formula_evaluate(option->payoff, (FoveaVariable[]){{prices[0], 1}, {prices[1], 1}, {prices[2], 1}}, count,
                         values);
}

// Raises compounded values to what an American holder gets by exercise.
static void allow_american(const BsOption *option, const BsInstant *instant, int count,
                           double prices[3][BS_LONGEST_ROW], double *values) {
  double paid[BS_LONGEST_ROW];
  if (!option->american) return;
  pay(option, count, prices, paid);
  for (int i = 0; i < count; i++) values[i] = PetscMax(values[i], instant->growth * paid[i]);
}

void bs_far_values(const BsOption *option, const BsInstant *instant, int count, double prices[3][BS_LONGEST_ROW],
                   double *values) {
  double forwards[3][BS_LONGEST_ROW];
  for (int a = 0; a < instant->frame->market->assets; a++)
    for (int i = 0; i < count; i++)
      forwards[a][i] =
          PetscMax(instant->forward[a].scale * prices[a][i] - instant->forward[a].loss, BS_LEAST_SHARE * prices[a][i]);
  pay(option, count, forwards, values);
  allow_american(option, instant, count, prices, values);
}

// An American holder exercises just before a knock-out, if that pays more.
void bs_side_values(const BsOption *option, const BsInstant *instant, int side, const MgRow *row, double *values) {
  const int asset = instant->frame->barrier_asset[side];
  double prices[3][BS_LONGEST_ROW];
  bs_row_prices(instant, row, false, prices);
  if (asset < 0) {
    bs_far_values(option, instant, row->count, prices, values);
    return;
  }
  for (int i = 0; i < row->count; i++) values[i] = instant->growth * option->rebates[asset];
  allow_american(option, instant, row->count, prices, values);
}

typedef struct {
  const BsOption *option;
  BsInstant instant;
} Exercise;

static void exercise_row(void *context, const MgRow *row, double *values) {
  const Exercise *exercise = context;
  double prices[3][BS_LONGEST_ROW];
  bs_row_prices(&exercise->instant, row, true, prices);
  pay(exercise->option, row->count, prices, values);
  for (int i = 0; i < row->count; i++) values[i] *= exercise->instant.growth;
}

void bs_exercise_values(const BsOption *option, const BsInstant *instant, const AmrMesh *mesh, double *values) {
  mg_evaluate(mesh, exercise_row, &(Exercise){option, *instant}, values);
}
