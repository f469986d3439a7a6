// Zero-range processes: their stationary law, draws from it, and their dynamics.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel zero_range_model;
