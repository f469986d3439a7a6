// Conservation laws on the adaptive mesh of a box, or on a mesh from a file. Start reading at equation.h.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel hyperbolic_model;
