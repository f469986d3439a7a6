// Conservation laws on the adaptive mesh.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel hyperbolic_model;
