// Prices and Greeks of an option on up to three assets.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel black_scholes_model;
