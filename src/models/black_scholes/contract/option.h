// The contract: a payoff, the right to exercise early, and barriers.
#pragma once

#include "models/black_scholes/process/market.h"

enum { BS_MAX_DATES = 2000 };

typedef struct {
  const FoveaFormula *payoff;
  bool american, exercisable_today;
  int date_count;
  double exercise_taus[BS_MAX_DATES]; // Bermudan, strictly between maturity and today
  double below[3], above[3];          // barriers: 0 and infinity are none
  double rebates[3];
} BsOption;

bool bs_read_option(FoveaInput *input, const BsMarket *market, BsOption *option);

// The asset whose barrier these prices have reached, or -1.
static inline int bs_knocked_out(const BsOption *option, int assets, const double prices[3]) {
  for (int a = 0; a < assets; a++)
    if ((option->below[a] > 0 && prices[a] <= option->below[a]) || prices[a] >= option->above[a]) return a;
  return -1;
}
