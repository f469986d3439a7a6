// The Black-Scholes equation for the value V of an option on one to three assets with prices S_i, at the date t:
//
//   dV/dt + sum_i (r - q_i) S_i dV/dS_i + 1/2 sum_ij C_ij S_i S_j d2V/dS_i dS_j = r V,    C_ij = rho_ij sigma_i sigma_j
//
// r(t) is market.rate, q_i(t) market.dividends, sigma_i(t, S_i) market.volatilities and rho_ij market.correlations. At
// T = option.maturity, V is option.payoff, and on a barrier it is the rebate. An American V is never below the payoff,
// and the equation holds where it is above. Cash dividends and Bermudan dates change V between steps
// (contract/events.h).
//
// It is solved in tau = T - t for u = V exp(integral of r from t to T), which makes discounting exact, and in the
// coordinates z of log S = centre(tau) + M z (process/frame.h):
//
//   du/dtau = sum_kl D_kl d2u/dz_k dz_l + sum_k b_k du/dz_k
//   D = M^-1 C M^-T / 2,    b = M^-1 (r - q - sigma^2 / 2 - d centre/dt)
//
// With `mesh.coordinates: price`, z is S itself, so that D_ij = C_ij S_i S_j / 2 and b_i = (r - q_i) S_i.
#pragma once

#include "models/black_scholes/contract/payoff.h"
#include "models/black_scholes/mesh/field.h"
#include "numerics/multigrid/stepper.h"

typedef struct {
  const BsOption *option;
  const BsFrame *frame;
  const BsMarket *market; // the frame's own, or a bumped one
  Vec weights;            // of the residual's norm, on the solution's mesh
  bool new_weights;       // since the last stage
  double step;            // of the operator that is set
} BsEquation;

// Gives the multigrid D and b, the sides and the obstacle. It is an MgProblem's function, with a BsEquation as context.
PetscErrorCode bs_equation_prepare(void *context, Multigrid *multigrid, const MgStage *stage);
// solve/residual_norm.c. The weights with which the residual's norm bounds the relative error that it adds to the
// requested prices, for the steps from `tau` on, while the field is much as it is.
PetscErrorCode bs_residual_weights(const BsFrame *frame, const BsRequest *request, Vec field, double tau, Vec weights);
