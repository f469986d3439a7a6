// Singularly perturbed reaction-diffusion systems with a delay.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel delay_model;
