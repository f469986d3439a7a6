// The shipped apps. A model needs no header of its own: this is the one symbol that the rest of Fovea takes from it.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel black_scholes_model, delay_model, diffusion_model, gnlse_model, gpe_model, hyperbolic_model,
    method_model, ode_model, zero_range_model;
