// The norm in which the multigrid's residual bounds the relative error that it adds to the requested prices.
#pragma once

#include "models/black_scholes/mesh/field.h"
#include "models/black_scholes/process/frame.h"

// For the steps from `tau` on, while the field is much as it is.
PetscErrorCode bs_residual_weights(const BsFrame *frame, const BsRequest *request, Vec field, double tau, Vec weights);
