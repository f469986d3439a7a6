// Initial value problems for systems of ordinary differential equations.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel ode_model;
