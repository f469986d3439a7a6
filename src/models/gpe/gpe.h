// Condensates by the Gross-Pitaevskii equation, in 1 to 3 dimensions.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel gpe_model;
