// The Black-Scholes equation in the frame's coordinates, as the multigrid's stepper needs it.
#pragma once

#include "models/black_scholes/field.h"
#include "numerics/multigrid/stepper.h"

enum { BS_LONGEST_ROW = 1040 };

typedef struct {
  const BsSettings *settings;
  const BsMarket *market; // the settings' own, or a bumped one
  const BsField *field;
  Vec weights;      // of the residual's norm
  bool new_weights; // since the last stage
  double step;      // of the operator that is set
} BsEquation;

// A MgProblem's function, with a BsEquation as its context.
PetscErrorCode bs_equation_prepare(void *context, Multigrid *multigrid, const MgStage *stage);

// Each asset's price in the cells of a row: at their centres, or with `means` its mean over each.
void bs_row_prices(const BsSettings *settings, const BsInstant *instant, const MgRow *row, bool means,
                   double prices[3][BS_LONGEST_ROW]);
// The compounded payoff of each cell's mean prices.
void bs_exercise_values(const BsSettings *settings, const BsInstant *instant, const AmrMesh *mesh, double *values);
// The compounded value where volatility no longer matters: the payoff of the forwards, or of exercise.
void bs_far_values(const BsSettings *settings, const BsInstant *instant, int count, double prices[3][BS_LONGEST_ROW],
                   double *values);
