// Conservation laws on the adaptive mesh of a box, or on a mesh from a file.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel hyperbolic_model;
// What it hands over to, from `memory` on. The state of each starts with a pointer to its settings.
extern const FoveaModel hyp_on_box, hyp_on_file;
