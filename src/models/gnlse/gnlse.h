// Pulse propagation in an optical fibre.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel gnlse_model;
