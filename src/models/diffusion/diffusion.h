// Advection, diffusion and reaction, in boxes and on meshes.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel diffusion_model;
